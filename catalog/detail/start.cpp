#include <atpomdp/catalog/detail/start.hpp>

#include <fmt/core.h>
#include <cmath>
#include <numeric>

#include <atpomdp/catalog/detail/model_facts.hpp>

namespace atpomdp::detail {

Belief checked_belief(std::span<const double> probabilities, std::size_t states) {
  if (probabilities.size() != states) {
    throw InputError{fmt::format("the belief has {} probabilities, but the model has {} states",
                                 probabilities.size(), states),
                     "belief"};
  }
  const double sum = std::accumulate(probabilities.begin(), probabilities.end(), 0.0);
  if (std::abs(sum - 1) > 1.0001e-4)
    throw InputError{fmt::format("the belief sums to {}, not 1", sum), "belief"};
  return Belief::from_dense(probabilities);
}

Start after_history(const AnyModel& model, Turns history, std::size_t particles) {
  const Abilities& has = model.abilities();
  Tracker tracker{model};
  has.finite_states ? tracker.start_exact(model.mdp().start())
                    : tracker.start_particles(10 * particles, Rng{}, std::nullopt);
  for (std::size_t step = 0; step < history.size(); ++step) {
    const auto& [action, observation] = history[step];
    tracker.update(action, observation);
    if (!tracker.met_the_impossible()) continue;
    throw InputError{
        fmt::format(
            "the history is impossible: at its step {}, '{}' cannot be observed after '{}'{}",
            step + 1, model.observation_name(observation), model.action_name(action),
            has.legal_actions && !has.explicit_model ? ", or that action is not legal" : ""),
        "history"};
  }
  if (has.finite_states) return {.exact = tracker.exact(), .history = std::move(history)};
  return {.particles = *tracker.particles(), .history = std::move(history)};
}

std::optional<Belief> belief_to_decide_at(const AnyModel& model, const Start& start) {
  if (start.exact || start.particles || !model.abilities().finite_states) return start.exact;
  return model.mdp().start();
}

std::vector<std::string> start_warnings(const AnyModel& model, const Start& start) {
  std::vector<std::string> warnings;
  const std::optional<Belief> belief = belief_to_decide_at(model, start);
  if (!belief) return warnings;
  if (!start.exact && start_is_seen(model)) {
    warnings.emplace_back(
        "this model shows the agent part of the start state; the decision is for before it does, "
        "unless a given belief says what was seen");
  }
  const ExplicitView mdp = model.mdp();
  double ended = 0;
  double live = 0;
  for (const auto& [state, probability] : belief->entries())
    (mdp.terminal(state) ? ended : live) += probability;
  if (live == 0) {
    warnings.emplace_back("the episode has ended, so every action is worth 0");
  } else if (ended > 0) {
    warnings.push_back(fmt::format(
        "the episode has ended with probability {:.6g}, which bounds and epsilon count as worth 0",
        ended / (ended + live)));
  }
  return warnings;
}

void begin_episode(Agent<AnyModel>& agent, const Rng& rng, const std::optional<Belief>& belief,
                   const Start& start) {
  if (belief) {
    agent.reset(rng, *belief);
  } else if (start.particles) {
    agent.reset(rng, *start.particles);
  } else {
    agent.reset(rng);
  }
  for (const auto& [action, observation] : start.history) agent.recall(action, observation);
}

}  // namespace atpomdp::detail
