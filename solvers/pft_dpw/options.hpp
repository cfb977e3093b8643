#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include <atpomdp/solvers/common/exploration.hpp>
#include <atpomdp/solvers/common/widening.hpp>
#include <atpomdp/solvers/leaves/rollout.hpp>

namespace atpomdp {

// The policy of a rollout from a leaf that is a belief.
enum class BeliefRollout {
  random,  // RandomRollout, from one of its states
  guided,  // GuidedRollout, from one of its states
  belief,  // the model's belief_action(), or else QMDP's action, with a particle filter
};

// The widths are near those that Sunberg and Kochenderfer chose for their problems.
struct PftDpwOptions {
  std::size_t particles = 20;
  double observation_k = 4;
  double observation_alpha = 0.1;
  double action_k = 20;
  double action_alpha = 0.04;
  std::optional<double> exploration{};  // UCB's constant; by default a factor times a range
  double exploration_factor = 1;
  ExplorationRange exploration_range = ExplorationRange::returns;
  std::optional<double> exploration_exponent{};  // makes UCB's bonus polynomial in the visits
  FinalChoice final_choice = FinalChoice::mean;
  Leaves leaves = Leaves::rollout;
  BeliefRollout rollout = BeliefRollout::random;
  bool preferred = true;  // whether the model's preferred actions are tried first
  std::uint64_t memory = kDefaultMemory;
};

namespace detail {

// Throws InputError unless there are particles, and those of one step fit in memory.
void check(const PftDpwOptions& options, std::size_t particle_bytes);

}  // namespace detail
}  // namespace atpomdp
