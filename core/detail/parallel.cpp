#include <atpomdp/core/detail/parallel.hpp>

#include <omp.h>
#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <vector>

namespace atpomdp::detail {

int resolve_threads(int threads) { return threads > 0 ? threads : omp_get_max_threads(); }

void run_tasks(std::size_t count, int threads, void* body, void (*call)(void*, std::size_t, int)) {
  // Each task starts on its own stretch of the items. Neighbours tend to share memory, and to come
  // back in the same order, so this keeps that memory in one core's cache. But items differ widely
  // in cost, so a task claims small runs of them, and then helps with the other stretches.
  struct alignas(64) Stretch {
    std::atomic<std::size_t> unclaimed;
    std::size_t end;
  };
  const int tasks = static_cast<int>(std::min<std::size_t>(threads, count));
  const std::size_t run = std::max<std::size_t>(1, count / (64 * tasks));
  std::vector<Stretch> stretches(tasks);
  for (int task = 0; task < tasks; ++task) {
    stretches[task].unclaimed = count * task / tasks;
    stretches[task].end = count * (task + 1) / tasks;
  }
  std::mutex failure_lock;
  std::exception_ptr failure;
  std::size_t failed_item = count;

  const auto attempt = [&](std::size_t item, int worker) {
    try {
      call(body, item, worker);
    } catch (...) {
      const std::scoped_lock hold{failure_lock};
      if (item < failed_item) {
        failed_item = item;
        failure = std::current_exception();
      }
    }
  };
  const auto work = [&](int worker) {
    for (int turn = 0; turn < tasks; ++turn) {
      auto& [unclaimed, end] = stretches[(worker + turn) % tasks];
      for (std::size_t first = 0; (first = unclaimed.fetch_add(run)) < end;) {
        for (std::size_t item = first; item < std::min(end, first + run); ++item)
          attempt(item, worker);
      }
    }
  };

#pragma omp parallel num_threads(threads) default(none) shared(work, tasks)
  for (int worker = omp_get_thread_num(); worker < tasks; worker += omp_get_num_threads()) {
#pragma omp task default(none) shared(work) firstprivate(worker)
    work(worker);
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace atpomdp::detail
