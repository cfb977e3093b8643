#pragma once

#include <concepts>
#include <cstddef>
#include <ranges>
#include <string>
#include <type_traits>
#include <vector>

#include <atpomdp/core/belief.hpp>
#include <atpomdp/core/random.hpp>
#include <atpomdp/core/types.hpp>

// The three layers of model. Each solver's signature names the layer that it needs. A model's
// methods are const, and may be called from several threads at once.
namespace atpomdp {

template <class State, class Observation>
struct Step {
  State next;
  Observation observation;
  double reward;
};

// A simulator. Nothing is earned after a terminal state, and `step` is never called on one.
// `reward_range` holds every reward that one step can pay.
template <class Model>
concept GenerativeModel = std::is_trivially_copyable_v<typename Model::State> &&
    std::is_trivially_copyable_v<typename Model::Observation> &&
    requires(const Model& model, const typename Model::State& state, Action action, Rng& rng) {
  { model.action_count() } -> std::convertible_to<std::size_t>;
  { model.discount() } -> std::convertible_to<double>;
  { model.reward_range() } -> std::convertible_to<Interval>;
  { model.sample_start(rng) } -> std::convertible_to<typename Model::State>;
  { model.terminal(state) } -> std::convertible_to<bool>;
  {
    model.step(state, action, rng)
    } -> std::same_as<Step<typename Model::State, typename Model::Observation>>;
};

// A simulator that can also weigh an observation: its probability, or density, on reaching `next`.
template <class Model>
concept LikelihoodModel = GenerativeModel<Model> &&
    requires(const Model& model, Action action, const typename Model::State& next,
             const typename Model::Observation& observation) {
  { model.likelihood(action, next, observation) } -> std::convertible_to<double>;
};

template <class Row>
concept SparseRow = std::ranges::range<Row> && std::same_as<std::ranges::range_value_t<Row>, Entry>;

// A finite model that lists its sparse rows, stored or computed on demand. A row holds distinct
// indices with positive probability. `reward` is the mean over next states and observations. A
// terminal state leads to itself, for no reward.
template <class Model>
concept ExplicitModel = LikelihoodModel<Model> && std::same_as<typename Model::State, Index> &&
    std::same_as<typename Model::Observation, Index> &&
    requires(const Model& model, Index state, Action action, Rng& rng) {
  { model.state_count() } -> std::convertible_to<std::size_t>;
  { model.observation_count() } -> std::convertible_to<std::size_t>;
  { model.start() } -> std::convertible_to<Belief>;
  { model.transitions(state, action) } -> SparseRow;
  { model.observations(action, state) } -> SparseRow;
  { model.reward(state, action) } -> std::convertible_to<double>;
  { model.sample_next(state, action, rng) } -> std::convertible_to<Index>;
  { model.sample_observation(action, state, rng) } -> std::convertible_to<Index>;
};

// A model that can be drawn. `map` gives its rows, top first, and is empty if there is no map.
template <class Model>
concept GridModel = GenerativeModel<Model> &&
    requires(const Model& model, const typename Model::State& state) {
  { model.map() } -> std::convertible_to<std::vector<std::string>>;
  { model.cell(state) } -> std::convertible_to<Cell>;
};

// Names are optional: a model without them shows numbers.
template <GenerativeModel Model>
std::string action_name(const Model& model, Action action) {
  if constexpr (requires { model.action_name(action); }) {
    return std::string{model.action_name(action)};
  } else {
    return std::to_string(action);
  }
}

template <GenerativeModel Model>
std::string observation_name(const Model& model, const typename Model::Observation& observation) {
  if constexpr (requires { model.observation_name(observation); }) {
    return std::string{model.observation_name(observation)};
  } else if constexpr (requires { std::to_string(observation); }) {
    return std::to_string(observation);
  } else {
    return "?";
  }
}

template <GenerativeModel Model>
std::string state_name(const Model& model, const typename Model::State& state) {
  if constexpr (requires { model.state_name(state); }) {
    return std::string{model.state_name(state)};
  } else if constexpr (requires { std::to_string(state); }) {
    return std::to_string(state);
  } else {
    return "?";
  }
}

}  // namespace atpomdp
