#pragma once

#include <atomic>
#include <future>
#include <optional>
#include <vector>

#include <atpomdp/solvers/skipping/check.hpp>

namespace atpomdp::detail {

// The skips that an agent holds, and the check that adds to them while an action runs.
class Lookahead {
 public:
  Lookahead() = default;
  Lookahead(const Lookahead&) = delete;
  Lookahead& operator=(const Lookahead&) = delete;
  ~Lookahead();

  void run(const SkipCheck& check);
  // The same on another thread, until stop().
  void start(SkipCheck check);
  void stop();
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
  std::vector<Skip> skips_;
  double seconds_ = 0;
  std::atomic<bool> cancel_{false};
  std::future<void> running_;
};

}  // namespace atpomdp::detail
