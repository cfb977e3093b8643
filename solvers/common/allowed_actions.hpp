#pragma once

#include <algorithm>
#include <limits>
#include <span>
#include <vector>

#include <atpomdp/core/decision.hpp>
#include <atpomdp/core/model_parts.hpp>

// An action is allowed at a belief if it is legal in every live state of that belief. A belief that
// allows none is a dead end.
namespace atpomdp {
namespace detail {

template <class Model>
bool has_legal_actions(const Model& model) {
  if constexpr (requires { model.abilities().legal_actions; }) {
    return model.abilities().legal_actions;
  } else {
    return model.has_legal_actions();
  }
}

// `belief` is a range of particles, or of a Belief's entries.
template <class Model, class Weighted, class ModelAction>
bool is_allowed(const Model& model, const Weighted& belief, const ModelAction& action) {
  return !has_legal_actions(model) || std::ranges::all_of(belief, [&](const auto& weighted) {
    const auto& [state, weight] = weighted;
    return model.terminal(state) || model.action_is_legal(state, action);
  });
}

}  // namespace detail

// The numbered actions that a belief allows.
class AllowedActions {
 public:
  // All of them.
  AllowedActions() = default;

  // `model` is an AnyModel or an ExplicitView, and `belief` is its particles() or entries().
  template <class Model, class Weighted>
  AllowedActions(const Model& model, const Weighted& belief) {
    if (model.action_count() == 0) throw InputError{"this solver needs a finite set of actions"};
    if (!detail::has_legal_actions(model)) return;
    illegal_.resize(model.action_count());
    for (const auto& [state, weight] : belief) {
      if (model.terminal(state)) continue;
      for (Action action = 0; action < illegal_.size(); ++action) {
        if (!model.action_is_legal(state, action))
          illegal_[action] +=
              std::max(weight, std::numeric_limits<double>::min());  // even if it underflowed
      }
    }
  }

  [[nodiscard]] bool contains(Action action) const {
    return !restricted() || illegal_[action] == 0;
  }
  // Whether the model has legal actions at all.
  [[nodiscard]] bool restricted() const { return !illegal_.empty(); }
  [[nodiscard]] bool is_dead_end() const { return restricted() && std::ranges::min(illegal_) > 0; }

  // What to answer at a dead end: the action that is likeliest to be legal, with no guarantee.
  [[nodiscard]] Decision last_resort() const {
    return {.action = static_cast<Action>(std::ranges::min_element(illegal_) - illegal_.begin()),
            .bounds = std::vector(illegal_.size(), Interval{kNotAllowed, kNotAllowed}),
            .restricted = true};
  }

  // Gives each other action the value kNotAllowed.
  void strike_others(std::span<double> values) const { strike(values, kNotAllowed); }
  void strike_others(std::span<Interval> bounds) const {
    strike(bounds, Interval{kNotAllowed, kNotAllowed});
  }

 private:
  template <class Value>
  void strike(std::span<Value> values, Value struck) const {
    for (Action action = 0; action < illegal_.size(); ++action) {
      if (!contains(action)) values[action] = struck;
    }
  }

  std::vector<double> illegal_;  // for each action, the probability that it is
};

}  // namespace atpomdp
