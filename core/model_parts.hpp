#pragma once

#include <concepts>
#include <cstdint>
#include <span>
#include <type_traits>

#include <atpomdp/core/model.hpp>
#include <atpomdp/core/particles.hpp>

// The optional parts of a model. docs/library.md says what each is used for.
namespace atpomdp {

// The model keeps what it likes of an episode's actions and observations, for its own policies.
template <class Model>
concept HasHistory = std::copyable<typename Model::History> &&
    requires(const Model& model, typename Model::History& history, ActionOf<Model> action,
             const typename Model::Observation& observation) {
  { model.start_history() } -> std::convertible_to<typename Model::History>;
  model.extend_history(history, action, observation);
};

namespace detail {

template <class Type>
concept Countable = std::is_integral_v<Type> || std::is_enum_v<Type>;

template <class Model>
concept PrefersByState = requires(const Model& model, const typename Model::State& state,
                                  ActionOf<Model> action) {
  { model.action_is_preferred(state, action) } -> std::convertible_to<bool>;
};

template <class Model>
concept PrefersByHistory = HasHistory<Model> &&
    requires(const Model& model, const typename Model::State& state,
             const typename Model::History& history, ActionOf<Model> action) {
  { model.action_is_preferred(state, history, action) } -> std::convertible_to<bool>;
};

template <class Model>
concept RollsOutByState = requires(const Model& model, const typename Model::State& state,
                                   Rng& rng) {
  { model.rollout_action(state, rng) } -> std::convertible_to<ActionOf<Model>>;
};

template <class Model>
concept RollsOutByHistory = HasHistory<Model> &&
    requires(const Model& model, const typename Model::State& state,
             const typename Model::History& history, Rng& rng) {
  { model.rollout_action(state, history, rng) } -> std::convertible_to<ActionOf<Model>>;
};

}  // namespace detail

// Not every action may be taken in every state. Each live state has at least one that may.
template <class Model>
concept HasLegalActions = requires(const Model& model, const typename Model::State& state,
                                   ActionOf<Model> action) {
  { model.action_is_legal(state, action) } -> std::convertible_to<bool>;
};

// An explicit model says that no illegal action is ever optimal. Solvers that work on its rows then
// ignore legality, so their answers cover every action, and rest on no such claim.
template <class Model>
concept HasDominatedIllegalActions = ExplicitModel<Model> && requires {
  requires Model::kIllegalActionsAreDominated;
};

// Some actions are worth trying first. This is advice, and rules nothing out.
template <class Model>
concept HasPreferredActions = detail::PrefersByState<Model> || detail::PrefersByHistory<Model>;

// A policy for rollouts, of the state and perhaps of the history.
template <class Model>
concept HasRolloutPolicy = detail::RollsOutByState<Model> || detail::RollsOutByHistory<Model>;

// A policy for rollouts, of a belief over live states.
template <class Model>
concept HasBeliefPolicy = requires(const Model& model,
                                   std::span<const Particle<typename Model::State>> belief,
                                   Rng& rng) {
  { model.belief_action(belief, rng) } -> std::convertible_to<ActionOf<Model>>;
};

// A guess at what a live state earns in this many steps.
template <class Model>
concept HasValueEstimate = requires(const Model& model, const typename Model::State& state,
                                    int steps) {
  { model.value_estimate(state, steps) } -> std::convertible_to<double>;
};

// At most what one legal policy, which does not see the state, earns from it in this many steps.
// The policy is the same for all states, so the mean over a belief bounds that belief's value.
template <class Model>
concept HasLowerBound = requires(const Model& model, const typename Model::State& state,
                                 int steps) {
  { model.value_lower_bound(state, steps) } -> std::convertible_to<double>;
};

// At least what any policy earns from a live state in this many steps.
template <class Model>
concept HasUpperBound = requires(const Model& model, const typename Model::State& state,
                                 int steps) {
  { model.value_upper_bound(state, steps) } -> std::convertible_to<double>;
};

// Observations are integers, or the model puts them in integer bins.
template <class Model>
concept HasObservationKeys = detail::Countable<typename Model::Observation> ||
    requires(const Model& model, const typename Model::Observation& observation) {
  { model.observation_key(observation) } -> std::convertible_to<std::uint64_t>;
};

template <class Model>
concept HasStateKeys = detail::Countable<typename Model::State> ||
    requires(const Model& model, const typename Model::State& state) {
  { model.state_key(state) } -> std::convertible_to<std::uint64_t>;
};

template <class Model>
concept HasMeanReward = requires(const Model& model, const typename Model::State& state,
                                 ActionOf<Model> action) {
  { model.reward(state, action) } -> std::convertible_to<double>;
};

// The model can draw the two halves of a step apart, so a solver pays for no observation that it
// does not use.
template <class Model>
concept HasSeparateSensor = requires(const Model& model, const typename Model::State& state,
                                     ActionOf<Model> action, Rng& rng) {
  {
    model.sample_transition(state, action, rng)
    } -> std::same_as<Transition<typename Model::State>>;
  { model.sample_observation(action, state, rng) } -> std::same_as<typename Model::Observation>;
};

// The agent is after something on the map, which a drawing shows too.
template <class Model>
concept HasTarget = GridModel<Model> &&
    requires(const Model& model, const typename Model::State& state) {
  { model.target_cell(state) } -> std::convertible_to<Cell>;
};

// Which layers and optional parts a model has, for code that learns this at run time.
struct Abilities {
  bool continuous_actions = false;
  bool likelihood = false;
  bool finite_states = false;
  bool explicit_model = false;
  bool numbered_observations = false;
  bool observation_keys = false;
  bool state_keys = false;
  bool mean_reward = false;
  bool legal_actions = false;
  bool preferred_actions = false;
  bool history = false;
  bool rollout_policy = false;
  bool belief_policy = false;
  bool value_estimate = false;
  bool lower_bound = false;
  bool upper_bound = false;
  bool values_hold_memory =
      false;  // whether states or observations may hold any outside themselves
  bool separate_sensor = false;
  bool target = false;
  bool single_threaded = false;  // whether a catalog must keep its solvers to one thread
};

}  // namespace atpomdp
