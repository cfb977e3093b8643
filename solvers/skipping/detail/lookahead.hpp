#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <vector>

#include <atpomdp/solvers/skipping/detail/check.hpp>

namespace atpomdp::detail {

// The skips that an agent holds, and the check that adds to them while an action runs.
class Lookahead {
 public:
  Lookahead();
  Lookahead(const Lookahead&) = delete;
  Lookahead& operator=(const Lookahead&) = delete;
  ~Lookahead();

  void run(const SkipCheck& check);
  // The same on another thread, until stop().
  void start(SkipCheck check);
  void stop();
  [[nodiscard]] bool is_running() const;
  // Lets the check end by itself, and gives all that is known.
  const std::vector<Skip>& finish();

  // Stops the check, and keeps the skips that begin with this observation.
  void observe(Index observation);
  // The decision for the observations so far, if replanning can be skipped.
  std::optional<Decision> take();
  void clear();

  // How long the last check ran. Valid once it has ended.
  [[nodiscard]] double seconds() const { return seconds_; }

 private:
  struct Thread;

  std::vector<Skip> skips_;
  double seconds_ = 0;
  std::atomic<bool> cancel_{false};
  std::unique_ptr<Thread> running_;  // null unless a check was started and not yet finished
};

}  // namespace atpomdp::detail
