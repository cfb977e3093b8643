#pragma once

#include <atomic>
#include <csignal>
#include <utility>
#include <vector>

namespace atpomdp::detail {

// While this lives, SIGUSR1, SIGTERM and SIGINT set a flag instead of ending the process. Ctrl-C
// again, a second or more later, does end it: a user's own solver may never look at the flag.
class StopSignals {
 public:
  StopSignals();
  StopSignals(const StopSignals&) = delete;
  StopSignals& operator=(const StopSignals&) = delete;
  ~StopSignals();

  // Others may set it too, to stop the run.
  [[nodiscard]] std::atomic<bool>& flag() const;

 private:
  std::vector<std::pair<int, struct sigaction>> earlier_;
};

}  // namespace atpomdp::detail
