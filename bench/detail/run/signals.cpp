#include <atpomdp/bench/detail/run/signals.hpp>

#include <cstdint>
#include <ctime>

namespace atpomdp::detail {
namespace {

// A handler can reach nothing but globals.
std::atomic<bool> stop_requested{false};
std::atomic<std::int64_t> first_interrupt_ms{0};

void request_stop(int signal) {
  stop_requested = true;
  if (signal != SIGINT) return;
  timespec now{};
  ::clock_gettime(CLOCK_MONOTONIC, &now);
  const std::int64_t now_ms = now.tv_sec * 1000 + now.tv_nsec / 1'000'000;
  std::int64_t first_ms = 0;
  // Wrappers such as `timeout` deliver one interrupt twice in quick succession.
  if (!first_interrupt_ms.compare_exchange_strong(first_ms, now_ms) && now_ms - first_ms >= 1000) {
    std::signal(SIGINT, SIG_DFL);
    std::raise(SIGINT);
  }
}

}  // namespace

StopSignals::StopSignals() {
  stop_requested = false;
  first_interrupt_ms = 0;
  const auto handle = [&](int signal, void (*handler)(int)) {
    struct sigaction action {};
    action.sa_handler = handler;
    action.sa_flags = SA_RESTART;
    struct sigaction earlier {};
    ::sigaction(signal, &action, &earlier);
    earlier_.emplace_back(signal, earlier);
  };
  for (const int signal : {SIGUSR1, SIGTERM, SIGINT}) handle(signal, request_stop);
  handle(SIGXFSZ, SIG_IGN);  // a limit on file size then fails a write, as a full disk does
}

StopSignals::~StopSignals() {
  for (const auto& [signal, action] : earlier_) ::sigaction(signal, &action, nullptr);
}

std::atomic<bool>& StopSignals::flag() const { return stop_requested; }

}  // namespace atpomdp::detail
