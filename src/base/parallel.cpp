#include "base/parallel.h"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>

namespace cavity {
namespace {

thread_local bool running_alone = false;

// Runs nest when a custom base solver calls the library.
class AloneScope {
 public:
  explicit AloneScope(bool alone) : outer_(std::exchange(running_alone, alone)) {}
  AloneScope(const AloneScope&) = delete;
  AloneScope& operator=(const AloneScope&) = delete;
  ~AloneScope() { running_alone = outer_; }

 private:
  bool outer_;
};

}  // namespace

void run_with_threads(std::size_t threads, const std::function<void()>& work) {
  const AloneScope scope(threads == 1);
  if (threads == 1) {
    work();
    return;
  }
  const std::size_t allowed =
      tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism);
  tbb::task_arena(static_cast<int>(threads == 0 ? allowed : std::min(threads, allowed)))
      .execute(work);
}

void parallel_for(std::size_t count, const std::function<void(std::size_t)>& body) {
  if (running_alone || count <= 1) {
    for (std::size_t index = 0; index < count; ++index) body(index);
    return;
  }
  // With a context of its own, a loop that returns has run whole. One that shared its parent's
  // would return early, and silently, once an exception elsewhere had cancelled that.
  tbb::task_group_context context(tbb::task_group_context::isolated);
  tbb::parallel_for(std::size_t{0}, count, body, context);
}

}  // namespace cavity
