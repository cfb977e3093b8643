#pragma once

#include <optional>
#include <span>
#include <vector>

#include <atpomdp/solvers/common/allowed_actions.hpp>
#include <atpomdp/solvers/detail/bounds/bound_tables.hpp>
#include <atpomdp/solvers/exact/detail/agreement.hpp>

namespace atpomdp::detail {

// An explicit model as a search with true bounds sees it: with the two tables, and with illegal
// actions forfeiting. The bounds are then true if the agent can always tell which are legal.
class BoundedModel {
 public:
  // With `all_actions`, legality is ignored.
  BoundedModel(const ExplicitView& given, bool all_actions, const TableOptions& tables);

  void prepare(int horizon);

  [[nodiscard]] const ExplicitView& model() const { return model_; }
  [[nodiscard]] const BoundTables& tables() const { return tables_; }
  [[nodiscard]] const LowerTable& lower() const { return tables_.lower(); }
  [[nodiscard]] const UpperTable& upper() const { return tables_.upper(); }
  // Whether only legal actions count.
  [[nodiscard]] bool is_restricted() const { return agreement_.has_value(); }
  [[nodiscard]] AllowedActions allowed(const Belief& belief) const;

  [[nodiscard]] double least_value(int steps) const;
  // Whether a step of every action, from this many states, takes little of the budget's time.
  [[nodiscard]] bool has_time_for_each_action(std::size_t states, const Budget& budget) const;
  // Bounds on each action that need no such steps: the blind policies, and the MDP's value.
  [[nodiscard]] std::vector<Interval> rough_bounds(std::span<const Entry> belief, int steps) const;

  // Tries to prove it for all that can follow this belief, in a part of the budget.
  bool bounds_are_true(const Belief& belief, Budget budget);
  // For a decision without that proof.
  void mark_as_estimate(Decision& decision, int horizon) const;

 private:
  ExplicitView unchanged_;
  ExplicitView model_;
  bool infinite_horizon_;
  BoundTables tables_;
  std::optional<Agreement> agreement_;
  bool has_tried_start_ = false;
};

}  // namespace atpomdp::detail
