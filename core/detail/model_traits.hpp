#pragma once

#include <cstdint>
#include <type_traits>

#include <atpomdp/core/model.hpp>

// The optional methods of a model, and what stands in for each where it is absent.
namespace atpomdp::detail {

template <class Type>
concept Countable = std::is_integral_v<Type> || std::is_enum_v<Type>;

template <class Model>
concept KeysObservations = Countable<typename Model::Observation> ||
    requires(const Model& model, const typename Model::Observation& observation) {
  { model.observation_key(observation) } -> std::convertible_to<std::uint64_t>;
};

template <class Model>
concept KeysStates = Countable<typename Model::State> ||
    requires(const Model& model, const typename Model::State& state) {
  { model.state_key(state) } -> std::convertible_to<std::uint64_t>;
};

template <class Model>
concept GivesMeanReward = requires(const Model& model, const typename Model::State& state,
                                   Action action) {
  { model.reward(state, action) } -> std::convertible_to<double>;
};

template <KeysObservations Model>
std::uint64_t observation_key(const Model& model, const typename Model::Observation& observation) {
  if constexpr (requires { model.observation_key(observation); }) {
    return model.observation_key(observation);
  } else {
    return static_cast<std::uint64_t>(observation);
  }
}

template <KeysStates Model>
std::uint64_t state_key(const Model& model, const typename Model::State& state) {
  if constexpr (requires { model.state_key(state); }) {
    return model.state_key(state);
  } else {
    return static_cast<std::uint64_t>(state);
  }
}

// The mean reward of a step, or else a sample of it.
template <GenerativeModel Model>
double reward_of(const Model& model, const typename Model::State& state, Action action, Rng& rng) {
  if constexpr (GivesMeanReward<Model>) {
    return model.reward(state, action);
  } else {
    return model.step(state, action, rng).reward;
  }
}

// Moves the state on, without drawing an observation where the model allows. Returns the reward.
template <GenerativeModel Model>
double step_unobserved(const Model& model, typename Model::State& state, Action action, Rng& rng) {
  if constexpr (GivesMeanReward<Model> && requires { model.sample_next(state, action, rng); }) {
    const double reward = model.reward(state, action);
    state = model.sample_next(state, action, rng);
    return reward;
  } else {
    const auto step = model.step(state, action, rng);
    state = step.next;
    return step.reward;
  }
}

}  // namespace atpomdp::detail
