#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include <atpomdp/core/explicit_view.hpp>
#include <atpomdp/solvers/detail/bounds/tree.hpp>

namespace atpomdp::detail {

// Which states matter with some steps left. One that is terminal, or too far from every reward, is
// worth 0 under any policy, so a belief can leave it out.
class Relevance {
 public:
  // Unless it `is_thorough`, only the terminal states of a large model are left out.
  explicit Relevance(const ExplicitView& model, bool is_thorough = false);

  // The fewest steps with which the same states matter.
  [[nodiscard]] int reach(int steps) const {
    return steps == kInfiniteHorizon ? farthest_ : std::min(steps, farthest_);
  }
  [[nodiscard]] bool matters(Index state, int steps) const {
    return distances_.empty() ? !model_.terminal(state) : distances_[state] <= reach(steps);
  }

 private:
  ExplicitView model_;
  // The fewest steps in which each state can earn anything but 0. A large model may have none.
  std::vector<int> distances_;
  int farthest_ = 1;
};

}  // namespace atpomdp::detail
