#pragma once

#include <optional>
#include <vector>

#include <atpomdp/core/any_model.hpp>

namespace atpomdp::detail {

// What each state of an explicit model is worth in an episode's remaining steps, if it is seen.
// Any other values would leave the controlled return unbiased, and only less sharp. So a model too
// large for a table of every step uses its own estimate, or else the values of fewer steps.
class ControlValues {
 public:
  // Nothing if the model is not explicit, or is too large.
  static std::optional<ControlValues> of(const AnyModel& model, int steps);

  [[nodiscard]] const ExplicitView& rows() const { return rows_; }
  [[nodiscard]] double of_state(Index state, int steps) const;
  // Of taking the action, and then having those values.
  [[nodiscard]] double of_action(Index state, Action action, int steps) const;

 private:
  ControlValues(const AnyModel& model, int levels);

  AnyModel model_;
  ExplicitView rows_;
  std::vector<std::vector<double>> levels_;  // by steps left, from 1; none for the estimate
};

// A figure for one episode with the same mean as its return, whatever the solver, and far less
// noise. It starts from the start belief's value, and takes off what each action loses against the
// values, in the mean over the exact belief. docs/method.md has the formula.
class ControlledReturn {
 public:
  ControlledReturn(const ControlValues& values, const Belief& start, int steps);

  // Each step of the episode calls act(), and then observe() if another step follows.
  void act(Action action);
  void observe(Action action, Index observation);

  // kUnknown if rounding made the belief lose the true state.
  [[nodiscard]] double value() const { return value_; }

 private:
  const ControlValues& values_;
  int steps_left_;
  double weight_ = 1;
  double value_ = 0;
  Belief belief_;  // given that the episode is still running
};

}  // namespace atpomdp::detail
