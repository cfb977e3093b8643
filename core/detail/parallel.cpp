#include <atpomdp/core/detail/parallel.hpp>

#include <omp.h>
#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>

namespace atpomdp::detail {

int resolve_threads(int threads) { return threads > 0 ? threads : omp_get_max_threads(); }

void run_tasks(std::size_t count, int threads, void* body, void (*call)(void*, std::size_t, int)) {
  // Items differ widely in cost, so each task keeps claiming small runs of them.
  const int tasks = static_cast<int>(std::min<std::size_t>(threads, count));
  const std::size_t run = std::max<std::size_t>(1, count / (32 * tasks));
  std::atomic<std::size_t> unclaimed{0};
  std::mutex failure_lock;
  std::exception_ptr failure;
  std::size_t failed_item = count;

  const auto work = [&](int worker) {
    for (std::size_t first = 0; (first = unclaimed.fetch_add(run)) < count;) {
      for (std::size_t item = first; item < std::min(count, first + run); ++item) {
        try {
          call(body, item, worker);
        } catch (...) {
          const std::scoped_lock hold{failure_lock};
          if (item < failed_item) {
            failed_item = item;
            failure = std::current_exception();
          }
        }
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
