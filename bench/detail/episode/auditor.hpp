#pragma once

#include <atpomdp/bench/detail/episode/options.hpp>
#include <atpomdp/solvers/exact/at_exact.hpp>

namespace atpomdp::detail {

// Follows an episode with its own exact belief and its own solver, and judges the agent's actions.
class Auditor {
 public:
  Auditor(const ExplicitView& model, const EpisodeOptions& options, const AtExactOptions& standard);

  void begin(Belief start);
  // 1 if the action is proved optimal, 0 if it is proved not to be, and otherwise -1.
  int judge(const Choice& choice, int step);
  void observe(Action action, Index observation);

 private:
  ExplicitView model_;
  EpisodeOptions options_;
  AtExact solver_;
  Belief belief_;
};

}  // namespace atpomdp::detail
