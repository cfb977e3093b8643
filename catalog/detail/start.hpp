#pragma once

#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <atpomdp/solvers/agent.hpp>

// Where a decision or an episode starts. The command line and Python share this, and so agree to
// the bit.
namespace atpomdp::detail {

using Turns = std::vector<std::pair<AnyAction, AnyValue>>;  // each action, with its observation

// It has no belief unless the user gives one, or a history.
struct Start {
  std::optional<Belief> exact{};  // for a model with finite states
  std::optional<ParticleBelief<AnyValue>> particles{};
  Turns history{};
};

// Each throws InputError for what the model rules out. `particles` is the size of the agent's
// filter.
Belief checked_belief(std::span<const double> probabilities, std::size_t states);
Start after_history(const AnyModel& model, Turns history, std::size_t particles);

// The exact belief of one decision, with its terminal states, if the model has finite states.
std::optional<Belief> belief_to_decide_at(const AnyModel& model, const Start& start);
// What may surprise the reader of that decision.
std::vector<std::string> start_warnings(const AnyModel& model, const Start& start);

// Starts an episode at `belief` if there is one, and otherwise at the start's particles or the
// model's.
void begin_episode(Agent<AnyModel>& agent, const Rng& rng, const std::optional<Belief>& belief,
                   const Start& start);

}  // namespace atpomdp::detail
