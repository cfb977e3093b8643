#pragma once

#include <nanobind/nanobind.h>
#include <unistd.h>
#include <utility>

// Python's global interpreter lock, the GIL. One rule keeps the bindings from deadlock: a thread
// that holds it never waits for another thread that may call Python.
namespace atpomdp::python {

namespace nb = nanobind;

// Python ends a daemon thread that wants the GIL during shutdown, by unwinding its stack. Our
// destructors would then abort the process, so such a thread sleeps until the exit instead.
[[noreturn]] inline void sleep_until_exit() {
  for (;;) ::pause();
}

template <class Take>
auto take_gil(Take take) noexcept {
  try {
    return take();
  } catch (...) {
    sleep_until_exit();
  }
}

// Holds the GIL on any thread, whether or not that already does.
class WithGil {
 public:
  WithGil() : state_{take_gil([] { return PyGILState_Ensure(); })} {}
  WithGil(const WithGil&) = delete;
  WithGil& operator=(const WithGil&) = delete;
  ~WithGil() {
    // Shutdown began while this lived, so Python has taken the GIL away and is ending this thread.
    if (was_running_ && Py_IsInitialized() == 0) sleep_until_exit();
    PyGILState_Release(state_);
  }

 private:
  PyGILState_STATE state_;
  bool was_running_ = Py_IsInitialized() != 0;
};

// Lets go of the GIL, which this thread holds.
class WithoutGil {
 public:
  explicit WithoutGil(bool lets_go = true) : saved_{lets_go ? PyEval_SaveThread() : nullptr} {}
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil() {
    if (saved_ != nullptr) take_gil([this] { PyEval_RestoreThread(saved_); });
  }

 private:
  PyThreadState* saved_;
};

// A reference to a Python object that any thread may copy or drop.
class Kept {
 public:
  Kept() = default;
  // The caller holds the GIL.
  explicit Kept(nb::handle object) : object_{object.inc_ref()} {}
  Kept(const Kept& other) : object_{other.object_} {
    if (!object_) return;
    const WithGil gil;
    object_.inc_ref();
  }
  Kept(Kept&& other) noexcept : object_{std::exchange(other.object_, {})} {}
  Kept& operator=(Kept other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  ~Kept() {
    if (!object_) return;
    const WithGil gil;
    object_.dec_ref();
  }

  explicit operator bool() const { return object_.is_valid(); }
  // Using it needs the GIL.
  [[nodiscard]] nb::handle get() const { return object_; }

 private:
  nb::handle object_;
};

}  // namespace atpomdp::python
