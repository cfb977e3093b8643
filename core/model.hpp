#pragma once

#include <concepts>
#include <cstddef>
#include <ranges>
#include <string>
#include <type_traits>
#include <vector>

#include <atpomdp/core/any_value.hpp>
#include <atpomdp/core/belief.hpp>
#include <atpomdp/core/random.hpp>
#include <atpomdp/core/types.hpp>

// The layers of model. Each solver's signature names the layer that it needs, and model_parts.hpp
// has the optional parts. A model's methods are const, and may be called from several threads.
namespace atpomdp {

class AnyModel;

template <class State, class Observation>
struct Step {
  State next;
  Observation observation;
  double reward;
};

// A step without its observation.
template <class State>
struct Transition {
  State next;
  double reward;
};

namespace detail {

template <class Model, class ModelAction>
concept Simulates = std::copy_constructible<typename Model::State> &&
    std::copy_constructible<typename Model::Observation> &&
    requires(const Model& model, const typename Model::State& state, ModelAction action, Rng& rng) {
  { model.discount() } -> std::convertible_to<double>;
  { model.reward_range() } -> std::convertible_to<Interval>;
  { model.sample_start(rng) } -> std::convertible_to<typename Model::State>;
  { model.terminal(state) } -> std::convertible_to<bool>;
  {
    model.step(state, action, rng)
    } -> std::same_as<Step<typename Model::State, typename Model::Observation>>;
};

template <class Model>
concept CountsActions = requires(const Model& model) {
  { model.action_count() } -> std::convertible_to<std::size_t>;
};

template <class Model>
concept DrawsActions = !CountsActions<Model> && std::copy_constructible<typename Model::Action> &&
                       requires(const Model& model, const typename Model::State& state, Rng& rng) {
  { model.sample_action(state, rng) } -> std::convertible_to<typename Model::Action>;
};

template <class Model>
struct ActionType {
  using Type = Action;
};
template <DrawsActions Model>
struct ActionType<Model> {
  using Type = typename Model::Action;
};
template <>
struct ActionType<AnyModel> {
  using Type = AnyAction;
};

}  // namespace detail

// A simulator with numbered actions. Nothing is earned after a terminal state, and `step` is never
// called on one. `reward_range` holds every reward that one step can pay.
template <class Model>
concept GenerativeModel = detail::CountsActions<Model> && detail::Simulates<Model, Action>;

// A simulator whose actions are values of its own type, `Action`, too many to count. It draws them
// with sample_action(state, rng), and has no action_count().
template <class Model>
concept ContinuousActionModel =
    detail::DrawsActions<Model> && detail::Simulates<Model, typename Model::Action>;

template <class Model>
concept PomdpModel = GenerativeModel<Model> || ContinuousActionModel<Model>;

// The type in which a model takes its actions.
template <class Model>
using ActionOf = typename detail::ActionType<Model>::Type;

// The model can weigh an observation: its probability, or density, on reaching `next`.
template <class Model>
concept HasLikelihood = requires(const Model& model, ActionOf<Model> action,
                                 const typename Model::State& next,
                                 const typename Model::Observation& observation) {
  { model.likelihood(action, next, observation) } -> std::convertible_to<double>;
};

template <class Model>
concept LikelihoodModel = GenerativeModel<Model> && HasLikelihood<Model>;

template <class Row>
concept SparseRow = std::ranges::range<Row> && std::same_as<std::ranges::range_value_t<Row>, Entry>;

// A model that numbers its states and lists their transitions, whatever its observations are. A
// row holds distinct indices with positive probability. `reward` is the mean over next states and
// observations. A terminal state leads to itself, for no reward.
template <class Model>
concept FiniteStateModel = LikelihoodModel<Model> && std::same_as<typename Model::State, Index> &&
    requires(const Model& model, Index state, Action action) {
  { model.state_count() } -> std::convertible_to<std::size_t>;
  { model.start() } -> std::convertible_to<Belief>;
  { model.transitions(state, action) } -> SparseRow;
  { model.reward(state, action) } -> std::convertible_to<double>;
};

// One that also lists its observations. Its rows may be stored, or computed on demand.
template <class Model>
concept ExplicitModel = FiniteStateModel<Model> &&
    std::same_as<typename Model::Observation, Index> &&
    requires(const Model& model, Index state, Action action, Rng& rng) {
  { model.observation_count() } -> std::convertible_to<std::size_t>;
  { model.observations(action, state) } -> SparseRow;
  { model.sample_next(state, action, rng) } -> std::convertible_to<Index>;
  { model.sample_observation(action, state, rng) } -> std::convertible_to<Index>;
};

// A model that can be drawn. `map` gives its rows, top first, and is empty if there is no map.
template <class Model>
concept GridModel = PomdpModel<Model> &&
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

template <PomdpModel Model>
std::string observation_name(const Model& model, const typename Model::Observation& observation) {
  if constexpr (requires { model.observation_name(observation); }) {
    return std::string{model.observation_name(observation)};
  } else if constexpr (requires { std::to_string(observation); }) {
    return std::to_string(observation);
  } else {
    return "?";
  }
}

template <PomdpModel Model>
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
