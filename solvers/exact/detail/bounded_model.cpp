#include <atpomdp/solvers/exact/detail/bounded_model.hpp>

#include <algorithm>
#include <utility>

#include <atpomdp/solvers/exact/detail/stepper.hpp>

namespace atpomdp::detail {

BoundedModel::BoundedModel(const ExplicitView& given, bool all_actions, const TableOptions& tables)
    : unchanged_{given},
      model_{all_actions ? given : given.forfeiting()},
      infinite_horizon_{tables.infinite_horizon},
      lower_{model_, tables},
      upper_{model_, tables} {
  if (infinite_horizon_) infinite_horizon_range(given);
  if (model_.has_legal_actions() && !all_actions) agreement_.emplace(model_);
}

void BoundedModel::prepare(int horizon) {
  upper_.extend(horizon);
  lower_.extend(horizon);
  // The proof from the start serves every belief of an episode, so it is set-up too.
  if (agreement_ && !std::exchange(has_tried_start_, true)) bounds_are_true(model_.start(), {});
}

AllowedActions BoundedModel::allowed(const Belief& belief) const {
  return agreement_ ? AllowedActions{model_, belief.entries()} : AllowedActions{};
}

// A proof may fail again at every decision, so it leaves most of the time to the search.
bool BoundedModel::bounds_are_true(const Belief& belief, Budget budget) {
  if (!agreement_) return true;
  if (budget.seconds) *budget.seconds /= 4;
  return agreement_->holds_from(live_mass(model_, belief), BudgetMeter{budget});
}

// Forfeits that a policy cannot avoid would show as values below any that can be earned.
void BoundedModel::mark_as_estimate(Decision& decision, int horizon) const {
  decision.guarantee = std::min(decision.guarantee, Guarantee::estimated);
  decision.regret_bound.reset();
  const double least = infinite_horizon_ ? infinite_horizon_range(unchanged_).lower
                                         : dead_end_value(unchanged_, horizon);
  for (Interval& value : decision.bounds) {
    if (value.upper != kNotAllowed)
      value = {std::max(value.lower, least), std::max(value.upper, least)};
  }
}

}  // namespace atpomdp::detail
