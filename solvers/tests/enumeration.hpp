#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include <atpomdp/core/decision.hpp>
#include <atpomdp/core/table_model.hpp>

// The definitions, written out over dense beliefs with no shortcuts, and sharing no solver's code.
namespace atpomdp::testing {

using Dense = std::vector<double>;

inline Dense dense(const TableModel& model, const Belief& belief) {
  Dense weights(model.state_count());
  for (const auto& [state, probability] : belief.entries()) weights[state] = probability;
  return weights;
}

// Each letter says what follows a step: `c` the observation, `o` nothing, `s` the state.
inline Dense enumerate(const TableModel& model, const Dense& belief, const std::string& letters) {
  Dense values(model.action_count());
  if (std::ranges::max(belief) == 0) return values;
  for (Action action = 0; action < values.size(); ++action) {
    Dense next(belief.size());
    for (Index state = 0; state < belief.size(); ++state) {
      values[action] += belief[state] * model.reward(state, action);
      for (const auto& [to, probability] : model.transitions(state, action))
        next[to] += belief[state] * probability;
    }
    if (letters.empty()) continue;
    const char letter = letters.front();
    const std::size_t parts = letter == 'c'   ? model.observation_count()
                              : letter == 's' ? belief.size()
                                              : 1;
    for (Index part = 0; part < parts; ++part) {
      Dense joint = next;
      for (Index state = 0; state < joint.size(); ++state) {
        if (letter == 'c') joint[state] *= model.likelihood(action, state, part);
        if (letter == 's' && state != part) joint[state] = 0;
      }
      values[action] +=
          model.discount() * std::ranges::max(enumerate(model, joint, letters.substr(1)));
    }
  }
  return values;
}

inline Dense optimal_values(const TableModel& model, const Belief& belief, int horizon) {
  return enumerate(model, dense(model, belief), std::string(horizon - 1, 'c'));
}

inline std::string revealing(std::string pattern) {
  std::ranges::replace(pattern, 'o', 's');
  return pattern;
}

inline Dense lower_bounds(const Decision& decision) {
  Dense values;
  for (const Interval value : decision.bounds) values.push_back(value.lower);
  return values;
}

inline double loss(const Dense& values, Action action) {
  return std::ranges::max(values) - values[action];
}

inline bool brackets(const Decision& decision, const Dense& values, double slack = 1e-9) {
  return std::ranges::equal(decision.bounds, values, [&](Interval bounds, double value) {
    return bounds.lower <= value + slack && value <= bounds.upper + slack;
  });
}

// The greatest distance of the lower and upper bounds from what they should be.
inline double distance(const Decision& decision, const Dense& lower, const Dense& upper) {
  double greatest = 0;
  for (Action action = 0; action < lower.size(); ++action) {
    for (const double error : {decision.bounds[action].lower - lower[action],
                               decision.bounds[action].upper - upper[action]}) {
      greatest = std::isnan(error) ? HUGE_VAL : std::max(greatest, std::abs(error));
    }
  }
  return greatest;
}

// As a request's `enough`: refine for as long as anything can be.
inline bool never(std::span<const Interval> /*bounds*/) { return false; }

}  // namespace atpomdp::testing
