#include "solver/crew.h"

#include <barrier>
#include <future>

#include "support/checks.h"

namespace cavity::testing {
namespace {

/// Threads that stand in for processes.
class Threads {
 public:
  explicit Threads(std::size_t size)
      : letters_(size), barrier_(static_cast<std::ptrdiff_t>(size)) {}

  /// Returns what `work` returns on each.
  template <class Work>
  auto run(const Work& work) {
    std::vector<std::future<decltype(work(std::declval<Team&>()))>> futures;
    for (std::size_t rank = 0; rank < letters_.size(); ++rank) {
      futures.push_back(std::async(std::launch::async, [&, rank] {
        Member member(*this, rank);
        return work(member);
      }));
    }
    std::vector<decltype(futures[0].get())> results;
    results.reserve(futures.size());
    for (auto& future : futures) results.push_back(future.get());
    return results;
  }

 private:
  class Member final : public Team {
   public:
    Member(Threads& all, std::size_t rank) : all_(all), rank_(rank) {}
    [[nodiscard]] std::size_t size() const override { return all_.letters_.size(); }
    [[nodiscard]] std::size_t rank() const override { return rank_; }
    std::vector<double> all_gather(std::span<const double> own) override {
      all_.letters_[rank_] = own;
      all_.barrier_.arrive_and_wait();
      std::vector<double> joined;
      for (const auto letter : all_.letters_)
        joined.insert(joined.end(), letter.begin(), letter.end());
      all_.barrier_.arrive_and_wait();
      return joined;
    }

   private:
    Threads& all_;
    std::size_t rank_;
  };

  std::vector<std::span<const double>> letters_;
  std::barrier<> barrier_;
};

std::vector<Result> infer_on_three(const Model& model, const Options& options) {
  return Threads(3).run([&](Team& team) {
    Options own = options;
    own.team = &team;
    return infer(model, own);
  });
}

TEST(Crew, EveryProcessGetsTheAnswerOfOne) {
  const Model model = ferromagnet(40, 0.3, 0.3);
  for (const Options& options :
       {Options{.method = Method::ca, .task = Task::pr, .joints = {{0, 20}}},
        Options{.method = Method::ca, .ca = {.order = 2}},
        Options{.method = Method::ca, .ca = {.truncation = Truncation::linear, .cutoff = 0.02}}}) {
    const Result alone = infer(model, options);
    for (const Result& result : infer_on_three(model, options)) {
      EXPECT_EQ(largest_gap(result, alone), 0);
      EXPECT_EQ(result.ca->cavity_runs, alone.ca->cavity_runs);
    }
  }
}

TEST(Crew, BalancesUnevenTasks) {
  std::vector<double> costs(40, 1);
  costs[17] = 20;
  const std::vector<double> loads = Threads(3).run([&](Team& team) {
    std::atomic<double> load = 0;
    Tally tally;
    const auto task = [&](std::size_t k) {
      load += costs[k];
      return std::vector<Finding>{{static_cast<Index>(k), Outcome::converged, {}}};
    };
    EXPECT_EQ(Crew(&team).run(costs, task, tally, {}).size(), costs.size());
    return load.load();
  });
  EXPECT_THAT(loads, ::testing::UnorderedElementsAre(20, 20, 19));
}

TEST(Crew, OneProcessOutOfTimeStopsThemAll) {
  const Model model = ferromagnet(40, 0.3, 0.3);
  const auto results = Threads(3).run([&](Team& team) {
    Options options{.method = Method::ca, .task = Task::pr, .team = &team};
    if (team.rank() == 1) options.time_limit = 0;
    return infer(model, options);
  });
  for (const Result& result : results) {
    EXPECT_EQ(result.status, Status::timed_out);
    EXPECT_TRUE(all_valid(result));
  }
}

}  // namespace
}  // namespace cavity::testing
