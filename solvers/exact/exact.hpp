#pragma once

#include <atpomdp/core/explicit_view.hpp>
#include <atpomdp/solvers/common/solver.hpp>

namespace atpomdp {

struct ExactOptions {
  double epsilon = 0;
  int threads = 1;  // 0 is OpenMP's default
  std::uint64_t memory = kDefaultMemory;
  bool all_actions = false;  // plans over every action of the rows, legal or not
};

// Bellman's recursion over the full tree of exact beliefs (Åström, 1965): the baseline of AtExact,
// and the tests' oracle. Each belief takes only the actions that it allows. Cut off by its budget,
// it bounds the values by the deepest tree that it finished and the range of the rewards.
class Exact {
 public:
  explicit Exact(const ExplicitView& model, const ExactOptions& options = {});

  [[nodiscard]] Decision plan(const Belief& belief, const Request& request) const;
  // What an audit of its decisions must know.
  [[nodiscard]] const ExactOptions& options() const { return options_; }
  [[nodiscard]] bool all_actions() const { return options_.all_actions; }

 private:
  ExplicitView model_;
  ExactOptions options_;
};

}  // namespace atpomdp
