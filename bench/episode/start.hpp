#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <atpomdp/bench/registry/problem.hpp>
#include <atpomdp/core/particle_filter.hpp>

// Where a plan or an episode starts, when the user gives a history or a belief.
namespace atpomdp::detail {

template <class Model>
using StartBelief =
    std::conditional_t<ExplicitModel<Model>, Belief, ParticleBelief<typename Model::State>>;

// "A:Z,A:Z" as actions, and the text of their observations.
std::vector<std::pair<Action, std::string>> parse_history(const std::string& history,
                                                          const std::vector<std::string>& actions);
Belief explicit_start(const Problem& problem, const ModelSpec& spec);
[[noreturn]] void refuse_history(std::size_t turn, const std::string& action,
                                 const std::string& observation);

template <GenerativeModel Model>
typename Model::Observation parse_observation(const Model& model, const std::string& text) {
  using Observation = typename Model::Observation;
  const Parameters value{{"an observation", text}};
  if constexpr (requires { model.parse_observation(text); }) {
    return model.parse_observation(text);
  } else if constexpr (Countable<Observation>) {
    return static_cast<Observation>(value.integer("an observation"));
  } else if constexpr (std::is_floating_point_v<Observation>) {
    return static_cast<Observation>(value.real("an observation"));
  } else {
    throw InputError{"this model cannot take a history: it has no parse_observation()"};
  }
}

template <GenerativeModel Model>
std::optional<StartBelief<Model>> given_start(const Model& model, const Problem& problem,
                                              const ModelSpec& spec, std::size_t particles) {
  if (spec.history.empty() && spec.belief.empty()) return std::nullopt;
  if constexpr (ExplicitModel<Model>) {
    return explicit_start(problem, spec);
  } else {
    if (!spec.belief.empty()) throw InputError{"a belief can be given only for an explicit model"};
    const std::vector<std::string> actions = problem.facts().actions;
    ParticleFilter filter{model, 10 * particles, Rng{}};
    std::size_t turn = 0;
    for (const auto& [action, observation] : parse_history(spec.history, actions)) {
      filter.update(action, parse_observation(model, observation));
      if (filter.ignored() > 0) refuse_history(turn, actions[action], observation);
      ++turn;
    }
    return filter.belief();
  }
}

}  // namespace atpomdp::detail
