#include <atpomdp/solvers/exact/detail/bounded_model.hpp>

#include <algorithm>
#include <utility>

#include <atpomdp/solvers/exact/detail/stepper.hpp>

namespace atpomdp::detail {

BoundedModel::BoundedModel(const ExplicitView& given, bool all_actions, const TableOptions& tables)
    : unchanged_{given},
      model_{(all_actions ? given : given.forfeiting()).rescaled()},
      infinite_horizon_{tables.infinite_horizon},
      tables_{model_, tables} {
  if (infinite_horizon_) infinite_horizon_range(given);
  if (model_.has_legal_actions() && !all_actions) agreement_.emplace(model_);
}

void BoundedModel::prepare(int horizon) {
  tables_.extend(horizon);
  // The proof from the start serves every belief of an episode, so it is set-up too.
  if (agreement_ && !std::exchange(has_tried_start_, true)) bounds_are_true(model_.start(), {});
}

AllowedActions BoundedModel::allowed(const Belief& belief) const {
  return agreement_ ? AllowedActions{model_, belief.entries()} : AllowedActions{};
}

double BoundedModel::least_value(int steps) const {
  return infinite_horizon_ ? infinite_horizon_range(model_).lower : dead_end_value(model_, steps);
}

bool BoundedModel::has_time_for_each_action(std::size_t states, const Budget& budget) const {
  constexpr double kSecondsForAStep = 3e-8;
  const auto steps = static_cast<double>(states * model_.action_count());
  return steps < 500 || !budget.seconds || steps * kSecondsForAStep < *budget.seconds / 50;
}

std::vector<Interval> BoundedModel::rough_bounds(std::span<const Entry> belief, int steps) const {
  Interval value;
  for (const auto& [state, probability] : belief) {
    value.lower += probability;
    value.upper += probability * upper().best(steps, state);
  }
  value.lower = std::min(value.lower * least_value(steps), value.upper);
  std::vector bounds(model_.action_count(), value);
  std::vector<double> blind;
  lower().expect(steps, belief, blind);
  for (std::size_t at = 0; at < blind.size(); ++at) {
    Interval& own = bounds[lower().policies(steps)[at].action];
    own = {std::max(own.lower, blind[at]), std::max(own.upper, blind[at])};
  }
  return bounds;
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
