#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include <atpomdp/core/explicit_view.hpp>

namespace atpomdp::detail {

// A belief times the probability of reaching it, without its terminal states. Values scale with
// it, so a walk over the tree never needs to normalise.
using Mass = std::vector<Entry>;

Mass live_mass(const ExplicitView& model, const Belief& belief);
// Returns the sum that it had.
double normalise(Mass& mass);
double expected_reward(const ExplicitView& model, const Mass& mass, Action action);

// One thread's belief updates for a depth-first walk. A result lasts until the next call with the
// same `steps`, and buffers are reused, so a walk soon stops allocating.
class alignas(64) Stepper {
 public:
  struct Part {
    Index observation = 0;
    Mass mass;
  };

  Stepper(const ExplicitView& model, int horizon);

  const Mass& predict(const Mass& mass, Action action, int steps);
  // Splits a predicted mass by observation.
  std::span<const Part> split(const Mass& predicted, Action action, int steps);

  // The value of one last decision, made without an observation.
  double best_reward(const Mass& mass);
  // The same when the action's observation is seen first. Most of a full tree is this level.
  double best_reward_after_seeing(const Mass& predicted, Action action);

  // What a stepper holds at the least.
  static double least_bytes(const ExplicitView& model);

 private:
  struct Level {
    Mass predicted;
    std::vector<Part> parts;
  };

  std::uint32_t slot(Index observation);
  void forget_slots();

  ExplicitView model_;
  std::vector<Level> levels_;
  // One more than each state's place in a prediction, or 0. Fresh pages are zero already, so a
  // large model pays only for the states that it touches.
  std::unique_ptr<std::uint32_t[], void (*)(void*)> state_slots_;
  std::vector<std::uint32_t> observation_slots_;
  std::vector<Index> seen_;
  std::vector<double> rewards_;
  std::vector<double> sums_;
};

}  // namespace atpomdp::detail
