#include <atpomdp/core/detail/parallel.hpp>

#include <omp.h>
#include <algorithm>
#include <atomic>
#include <ctime>
#include <exception>
#include <mutex>
#include <vector>

#include <atpomdp/core/detail/stopwatch.hpp>

namespace atpomdp::detail {
namespace {

double thread_seconds() {
  timespec now{};
  ::clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

// When other programs take cores, a team waits whole time slices for a member that is not running,
// and is slower than one thread. This keeps count of what teams have saved, and after a loss it has
// the caller work alone for a while. No result depends on the threads, so only the time changes.
class Governor {
 public:
  [[nodiscard]] bool allows_team() const { return clock_.seconds() >= alone_until_; }

  void note(double processor_seconds, double wall_seconds) {
    // Savings of long ago are no reason to go on losing.
    saved_ = std::min(saved_ + processor_seconds - wall_seconds, kMostSaved);
    if (saved_ >= kMostSaved) patience_ = kLeastPatience;
    if (saved_ > -kLeastLoss) return;
    alone_until_ = clock_.seconds() + std::min(-saved_ * patience_, kLongestAlone);
    patience_ = std::min(4 * patience_, kMostPatience);
    saved_ = 0;
  }

 private:
  static constexpr double kMostSaved = 0.02;
  static constexpr double kLeastLoss = 0.002;
  // How many times a loss it works alone for. That grows while losses go on.
  static constexpr double kLeastPatience = 8;
  static constexpr double kMostPatience = 200;
  static constexpr double kLongestAlone = 2;

  Stopwatch clock_;
  double saved_ = 0;
  double patience_ = kLeastPatience;
  double alone_until_ = 0;
};

thread_local Governor governor;
thread_local bool leads_team = false;

// Runs the body on this thread, while the others wait for tasks.
template <class Body>
void lead_team(int threads, const Body& body) {
#pragma omp parallel num_threads(threads) default(none) shared(body)
#pragma omp master
  body();
}

}  // namespace

int resolve_threads(int threads) { return threads > 0 ? threads : omp_get_max_threads(); }

bool try_with_team(int threads, const std::function<void()>& body) {
  if (threads <= 1 || leads_team || !governor.allows_team()) return false;
  std::exception_ptr failure;
  double body_seconds = 0;
  const Stopwatch wall;
  lead_team(threads, [&] {
    const Stopwatch own;
    leads_team = true;
    try {
      body();
    } catch (...) {
      failure = std::current_exception();
    }
    leads_team = false;
    body_seconds = own.seconds();
  });
  governor.note(body_seconds, wall.seconds());
  if (failure) std::rethrow_exception(failure);
  return true;
}

void run_tasks(std::size_t count, int threads, void* body, void (*call)(void*, std::size_t, int)) {
  if (!governor.allows_team()) {
    for (std::size_t item = 0; item < count; ++item) call(body, item, 0);
    return;
  }
  // Each task starts on its own stretch of the items. Neighbours tend to share memory, and to come
  // back in the same order, so this keeps that memory in one core's cache. But items differ widely
  // in cost, so a task claims small runs of them, and then helps with the other stretches.
  struct alignas(64) Stretch {
    std::atomic<std::size_t> unclaimed;
    std::size_t end;
    double seconds;  // of processor time, by the task that starts here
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
    const double began = thread_seconds();
    for (int turn = 0; turn < tasks; ++turn) {
      auto& [unclaimed, end, seconds] = stretches[(worker + turn) % tasks];
      for (std::size_t first = 0; (first = unclaimed.fetch_add(run)) < end;) {
        for (std::size_t item = first; item < std::min(end, first + run); ++item)
          attempt(item, worker);
      }
    }
    stretches[worker].seconds = thread_seconds() - began;
  };

  // A task that no other thread has begun by the end is run here, and finds nothing left to do.
  const auto share_work = [&] {
    for (int worker = 1; worker < tasks; ++worker) {
#pragma omp task default(shared) firstprivate(worker)
      work(worker);
    }
    work(0);
#pragma omp taskwait
  };

  const Stopwatch wall;
  if (leads_team) {
    share_work();
  } else {
    lead_team(threads, share_work);
  }
  double worked = 0;
  for (const Stretch& stretch : stretches) worked += stretch.seconds;
  governor.note(worked, wall.seconds());
  if (failure) std::rethrow_exception(failure);
}

}  // namespace atpomdp::detail
