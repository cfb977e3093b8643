#pragma once

#include <atpomdp/core/explicit_view.hpp>
#include <atpomdp/solvers/solver.hpp>

namespace atpomdp {

struct ExactOptions {
  double epsilon = 0;
  int threads = 1;  // 0 is OpenMP's default
  std::uint64_t memory = kDefaultMemory;
};

// The full belief tree: the baseline, and the tests' oracle. Cut off by its budget, it bounds the
// values by the deepest tree that it finished and the range of the rewards.
class Exact {
 public:
  explicit Exact(const ExplicitView& model, const ExactOptions& options = {});

  [[nodiscard]] Decision plan(const Belief& belief, const Request& request) const;

 private:
  ExplicitView model_;
  ExactOptions options_;
};

}  // namespace atpomdp
