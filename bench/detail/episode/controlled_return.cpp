#include <atpomdp/bench/detail/episode/controlled_return.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

#include <atpomdp/core/bayes.hpp>

namespace atpomdp::detail {
namespace {

// How many levels of a table can be built in about a tenth of a second.
std::int64_t affordable_levels(const ExplicitView& rows) {
  constexpr std::size_t kMostTransitions = 20'000'000;
  if (rows.state_count() * rows.action_count() > kMostTransitions) return 0;
  std::size_t transitions = 0;
  for (Index state = 0; state < rows.state_count() && transitions <= kMostTransitions; ++state) {
    for (Action action = 0; action < rows.action_count(); ++action)
      rows.for_each_transition(state, action, [&](Index, double) { ++transitions; });
  }
  return std::min<std::int64_t>(kMostTransitions / std::max<std::size_t>(transitions, 1),
                                kLongestHorizon);
}

}  // namespace

std::optional<ControlValues> ControlValues::of(const AnyModel& model, int steps) {
  // Tracking a wider belief would take longer than most planning does.
  constexpr std::size_t kWidestStart = 100'000;
  if (!model.abilities().explicit_model || model.rows().start().entries().size() > kWidestStart)
    return std::nullopt;
  const auto levels =
      static_cast<int>(std::min<std::int64_t>(steps, affordable_levels(model.rows())));
  if (levels < steps && model.abilities().value_estimate) return ControlValues{model, 0};
  if (levels == 0) return std::nullopt;
  return ControlValues{model, levels};
}

ControlValues::ControlValues(const AnyModel& model, int levels)
    : model_{model}, rows_{model.rows()} {
  for (int steps = 1; steps <= levels; ++steps) {
    std::vector<double> level(rows_.state_count());
    for (Index state = 0; state < level.size(); ++state) {
      if (rows_.terminal(state)) continue;
      level[state] = kNotAllowed;
      for (Action action = 0; action < rows_.action_count(); ++action)
        level[state] = std::max(level[state], of_action(state, action, steps));
    }
    levels_.push_back(std::move(level));
  }
}

double ControlValues::of_state(Index state, int steps) const {
  if (steps == 0) return 0;
  if (!levels_.empty()) return levels_[std::min<std::size_t>(steps, levels_.size()) - 1][state];
  return rows_.terminal(state)
             ? 0
             : model_.value_estimate(AnyModel::state_at(state), std::min(steps, kLongestHorizon));
}

double ControlValues::of_action(Index state, Action action, int steps) const {
  double later = 0;
  rows_.for_each_transition(state, action, [&](Index next, double probability) {
    later += probability * of_state(next, steps - 1);
  });
  return rows_.reward(state, action) + rows_.discount() * later;
}

ControlledReturn::ControlledReturn(const ControlValues& values, const Belief& start, int steps)
    : values_{values}, steps_left_{steps}, belief_{while_running(values.rows(), start)} {
  for (const auto& [state, probability] : start.entries())
    value_ += probability * values.of_state(state, steps);
}

void ControlledReturn::act(Action action) {
  double loss = 0;
  for (const auto& [state, probability] : belief_.entries()) {
    loss += probability *
            (values_.of_state(state, steps_left_) - values_.of_action(state, action, steps_left_));
  }
  value_ -= weight_ * loss;
  weight_ *= values_.rows().discount();
  --steps_left_;
}

void ControlledReturn::observe(Action action, Index observation) {
  try {
    belief_ = while_running(values_.rows(), update(values_.rows(), belief_, action, observation));
  } catch (const InputError&) {
    value_ = kUnknown;
  }
}

}  // namespace atpomdp::detail
