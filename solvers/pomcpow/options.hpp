#pragma once

#include <cstdint>
#include <optional>

#include <atpomdp/solvers/common/exploration.hpp>
#include <atpomdp/solvers/common/widening.hpp>
#include <atpomdp/solvers/leaves/rollout.hpp>

namespace atpomdp {

// The policy of a rollout from one state.
enum class StateRollout {
  random,  // RandomRollout
  guided,  // GuidedRollout
};

// The widths are near those that Sunberg and Kochenderfer chose for their problems.
struct PomcpowOptions {
  double observation_k = 4;
  double observation_alpha = 0.05;
  double action_k = 20;
  double action_alpha = 0.04;
  std::optional<double> exploration{};  // UCB's constant; by default a factor times a range
  double exploration_factor = 1;
  ExplorationRange exploration_range = ExplorationRange::returns;
  std::optional<double> exploration_exponent{};  // makes UCB's bonus polynomial in the visits
  FinalChoice final_choice = FinalChoice::mean;
  Leaves leaves = Leaves::rollout;
  StateRollout rollout = StateRollout::random;
  bool preferred = true;  // whether the model's preferred actions are tried first
  std::uint64_t memory = kDefaultMemory;
};

}  // namespace atpomdp
