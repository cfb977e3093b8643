#pragma once

#include <cstddef>
#include <functional>

namespace atpomdp::detail {

// The thread count that 0 stands for: OpenMP's default.
int resolve_threads(int threads);

// Calls the body, with other threads standing by for the tasks of its parallel_for calls. Those
// then start sooner, and never wait for a thread that has not come. Returns false, and calls
// nothing, if no team is worth having now.
bool try_with_team(int threads, const std::function<void()>& body);

void run_tasks(std::size_t count, int threads, void* body, void (*call)(void*, std::size_t, int));

// Calls body(item, worker) for each item, over OpenMP tasks. `worker` is below `threads`, and no
// two calls run at once with the same one, so it can pick scratch space. If calls throw, the
// exception of the lowest item comes out.
template <class Body>
void parallel_for(std::size_t count, int threads, Body body) {
  if (threads <= 1 || count <= 1) {
    for (std::size_t item = 0; item < count; ++item) body(item, 0);
    return;
  }
  run_tasks(count, threads, &body, [](void* target, std::size_t item, int worker) {
    (*static_cast<Body*>(target))(item, worker);
  });
}

// Waking other threads costs microseconds, so smaller jobs, in multiply-adds, stay on one thread.
inline int threads_for(double work, int threads) { return work >= 1e5 ? threads : 1; }

}  // namespace atpomdp::detail
