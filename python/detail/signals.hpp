#pragma once

#include <atomic>
#include <exception>

#include <atpomdp/core/detail/stopwatch.hpp>
#include <atpomdp/core/detail/watch.hpp>
#include <atpomdp/python/detail/gil.hpp>

namespace atpomdp::python {

// Python runs its signal handlers only when asked, so long work asks ten times a second. If a
// handler raises, as Ctrl-C's does, the work is cancelled and the exception comes out of run().
class SignalPoller {
 public:
  // For the work's Budget.
  [[nodiscard]] const std::atomic<bool>* cancel() const { return &cancel_; }

  // The caller holds the GIL. The work runs without it, unless it `keeps_gil`.
  template <class Work>
  void run(const Work& work, bool keeps_gil = false) {
    try {
      const WithoutGil released{!keeps_gil};
      const detail::Watch watch{{.cancel = &cancel_, .on_pulse = [this] { poll(); }}};
      next_poll_ = 0;
      work();
    } catch (...) {
      if (!cancel_) throw;
    }
    if (cancel_.exchange(false)) std::rethrow_exception(std::exchange(raised_, nullptr));
  }

 private:
  void poll() {
    // Taking the GIL from a busy thread costs 5 ms, which a short decision must not pay.
    constexpr double kSecondsBetweenPolls = 0.1;
    const double now = clock_.seconds();
    if (now < next_poll_ || cancel_) return;
    if (std::exchange(next_poll_, now + kSecondsBetweenPolls) == 0) return;
    const WithGil gil;
    if (PyErr_CheckSignals() == 0) return;
    raised_ = std::make_exception_ptr(nb::python_error{});
    cancel_ = true;
  }

  std::atomic<bool> cancel_{false};
  std::exception_ptr raised_;
  detail::Stopwatch clock_;
  double next_poll_ = 0;  // 0 until the work's first pulse
};

}  // namespace atpomdp::python
