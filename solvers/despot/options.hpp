#pragma once

#include <cstddef>
#include <cstdint>

#include <atpomdp/solvers/common/solver.hpp>

namespace atpomdp {

// The policy that DESPOT follows below its tree. Its value on a node's scenarios is the node's
// first lower bound.
enum class DefaultPolicy {
  automatic,  // the first of the next two that the model offers, and otherwise `random`
  bound,      // the one behind the model's value_lower_bound()
  blind,      // the best of a few lists of actions, from tables
  random,     // RandomRollout's action
  mode,       // GuidedRollout's action, for the commonest state
  belief,     // the model's belief_action(), or else QMDP's action
};

// The defaults of the first three are those of its authors' program.
struct DespotOptions {
  std::size_t scenarios = 500;
  double lambda = 0;  // the penalty for each node of the policy, against overfitting the scenarios
  double xi = 0.95;   // a trial ends at a node whose gap is below this share of the root's
  DefaultPolicy default_policy = DefaultPolicy::automatic;
  bool preferred = true;  // whether the random policy keeps to the model's preferred actions
  std::uint64_t memory = kDefaultMemory;
};

namespace detail {

// Throws InputError unless the options make sense, and the scenarios of one path fit in memory.
void check(const DespotOptions& options, std::size_t scenario_bytes, int horizon);

}  // namespace detail
}  // namespace atpomdp
