#include "ranks.h"

#ifdef CAVITY_WITH_MPI
#include <mpi.h>
#endif

#include <chrono>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <string>
#include <thread>

#include "cavity/errors.h"
#include "terminal.h"

namespace cavity::cli {
namespace {

Team* joined = nullptr;

std::string_view environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

bool launched_with_others() {
  if (environment("CAVITY_MPI") == "0") return false;
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
    if (!environment(name).empty()) return environment(name) != "1";
  }
  return !environment("PMIX_RANK").empty();
}

#ifdef CAVITY_WITH_MPI

class World final : public Team {
 public:
  World() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  }

  [[nodiscard]] std::size_t size() const override { return static_cast<std::size_t>(size_); }
  [[nodiscard]] std::size_t rank() const override { return static_cast<std::size_t>(rank_); }

  std::vector<double> all_gather(std::span<const double> own) override {
    const std::uint64_t own_length = own.size();
    std::vector<std::uint64_t> lengths(size());
    MPI_Allgather(&own_length, 1, MPI_UINT64_T, lengths.data(), 1, MPI_UINT64_T, MPI_COMM_WORLD);
    std::vector<int> counts;
    std::vector<int> starts;
    std::uint64_t total = 0;
    for (const std::uint64_t length : lengths) {
      starts.push_back(static_cast<int>(total));
      counts.push_back(static_cast<int>(length));
      total += length;
    }
    if (total > std::numeric_limits<int>::max()) {
      throw LimitError("the cavities hold more numbers than MPI can send at once");
    }
    std::vector<double> all(total);
    MPI_Allgatherv(own.data(), counts[rank()], MPI_DOUBLE, all.data(), counts.data(), starts.data(),
                   MPI_DOUBLE, MPI_COMM_WORLD);
    return all;
  }

 private:
  int size_ = 1;
  int rank_ = 0;
};

Team* start_mpi() {
  static World world;
  return &world;
}
void abort_mpi(int status) { MPI_Abort(MPI_COMM_WORLD, status); }
void finish_mpi() { MPI_Finalize(); }

#else

Team* start_mpi() {
  throw InputError("this build has no MPI; run scripts/setup --mpi, and build it again");
}
void abort_mpi(int /*status*/) {}
void finish_mpi() {}

#endif

}  // namespace

void join_ranks() {
  if (launched_with_others()) joined = start_mpi();
}

Team* ranks() { return joined; }

bool is_first_rank() { return joined == nullptr || joined->rank() == 0; }

int fail(std::string_view kind, std::string_view message, int status) noexcept {
  const std::size_t rank = joined == nullptr ? 0 : joined->rank();
  if (rank == 0) {
    say(kind, message);
  } else {
    // Most errors strike every rank. The first one then reports it, and ends this one meanwhile.
    std::this_thread::sleep_for(std::chrono::seconds(2));
    say(std::string(kind) + " on rank " + std::to_string(rank), message);
  }
  if (joined != nullptr) abort_mpi(status);
  return status;
}

void leave_ranks() noexcept {
  if (joined != nullptr) finish_mpi();
}

}  // namespace cavity::cli
