#pragma once

#include <cstddef>
#include <string>

#include <atpomdp/core/model_parts.hpp>

// Says in one sentence what is wrong with a model's type. Without this, an optional method with a
// slip in its signature would be ignored.
namespace atpomdp::detail {

template <class Model>
concept SizesStates = requires(const Model& model, const typename Model::State& state) {
  { model.state_bytes(state) } -> std::convertible_to<std::size_t>;
};

template <class Model>
concept SizesObservations = requires(const Model& model,
                                     const typename Model::Observation& observation) {
  { model.observation_bytes(observation) } -> std::convertible_to<std::size_t>;
};

template <class Model>
concept NumbersActions = requires(const Model& model, ActionOf<Model> action) {
  { model.action_numbers(action) } -> std::ranges::range;
};

template <class Model>
concept NumbersObservations = requires(const Model& model,
                                       const typename Model::Observation& observation) {
  { model.observation_numbers(observation) } -> std::ranges::range;
};

template <class Model>
concept ParsesActions = requires(const Model& model, const std::string& text) {
  { model.parse_action(text) } -> std::convertible_to<ActionOf<Model>>;
};

template <class Model>
constexpr void check_required_parts() {
  static_assert(CountsActions<Model> || DrawsActions<Model>,
                "a model needs `std::size_t action_count() const`, or else a type Action and "
                "`Action sample_action(const State&, Rng&) const`");
  using State = typename Model::State;
  using Observation = typename Model::Observation;
  static_assert(std::copy_constructible<State> && std::copy_constructible<Observation>,
                "a model's State and Observation must be copyable");
  static_assert(
      requires(const Model& model) { double(model.discount()); },
      "a model needs `double discount() const`");
  static_assert(
      requires(const Model& model) { Interval(model.reward_range()); },
      "a model needs `Interval reward_range() const`");
  static_assert(
      requires(const Model& model, Rng& rng) { State(model.sample_start(rng)); },
      "a model needs `State sample_start(Rng&) const`");
  static_assert(
      requires(const Model& model, const State& state) { bool(model.terminal(state)); },
      "a model needs `bool terminal(const State&) const`");
  static_assert(
      requires(const Model& model, const State& state, ActionOf<Model> action, Rng& rng) {
        { model.step(state, action, rng) } -> std::same_as<Step<State, Observation>>;
      },
      "a model needs `Step<State, Observation> step(const State&, Action, Rng&) const`");
}

// Whether the model has one public member of this name, whatever its signature.
#define ATPOMDP_NAMES(member) (requires { &Model::member; })

template <class Model>
constexpr void check_optional_parts() {
  static_assert(!ATPOMDP_NAMES(action_is_legal) || HasLegalActions<Model>,
                "it must be `bool action_is_legal(const State&, Action) const`");
  static_assert(
      !(ATPOMDP_NAMES(start_history) || ATPOMDP_NAMES(extend_history)) || HasHistory<Model>,
      "a history needs a copyable type History, `History start_history() const` and "
      "`void extend_history(History&, Action, const Observation&) const`");
  static_assert(!ATPOMDP_NAMES(action_is_preferred) || HasPreferredActions<Model>,
                "it must be `bool action_is_preferred(const State&, Action) const`, with or "
                "without a `const History&` after the state");
  static_assert(!(HasHistory<Model> && ATPOMDP_NAMES(rollout_action)) || HasRolloutPolicy<Model>,
                "it must be `Action rollout_action(const State&, Rng&) const`, with or without a "
                "`const History&` after the state");
  static_assert(!ATPOMDP_NAMES(belief_action) || HasBeliefPolicy<Model>,
                "it must be `Action belief_action(std::span<const Particle<State>>, Rng&) const`");
  static_assert(!ATPOMDP_NAMES(value_estimate) || HasValueEstimate<Model>,
                "it must be `double value_estimate(const State&, int steps) const`");
  static_assert(!ATPOMDP_NAMES(value_lower_bound) || HasLowerBound<Model>,
                "it must be `double value_lower_bound(const State&, int steps) const`");
  static_assert(!ATPOMDP_NAMES(value_upper_bound) || HasUpperBound<Model>,
                "it must be `double value_upper_bound(const State&, int steps) const`");
  static_assert(!ATPOMDP_NAMES(state_bytes) || SizesStates<Model>,
                "it must be `std::size_t state_bytes(const State&) const`");
  static_assert(!ATPOMDP_NAMES(observation_bytes) || SizesObservations<Model>,
                "it must be `std::size_t observation_bytes(const Observation&) const`");
  static_assert(!ATPOMDP_NAMES(action_numbers) || NumbersActions<Model>,
                "it must be `std::vector<double> action_numbers(const Action&) const`");
  static_assert(!ATPOMDP_NAMES(observation_numbers) || NumbersObservations<Model>,
                "it must be `std::vector<double> observation_numbers(const Observation&) const`");
  static_assert(!(DrawsActions<Model> && ATPOMDP_NAMES(parse_action)) || ParsesActions<Model>,
                "it must be `Action parse_action(const std::string&) const`");
}

// Release 0.1 ignored these methods when their signatures were wrong, and its programs must still
// compile. So they are reported as the model is loaded. Calls note(signature) for each.
template <class Model, class Note>
void for_each_ignored_method([[maybe_unused]] Note note) {
  if constexpr (ATPOMDP_NAMES(likelihood) && !HasLikelihood<Model>)
    note("double likelihood(Action, const State&, const Observation&) const");
  if constexpr (ATPOMDP_NAMES(observation_key) && !HasObservationKeys<Model>)
    note("std::uint64_t observation_key(const Observation&) const");
  if constexpr (ATPOMDP_NAMES(state_key) && !HasStateKeys<Model>)
    note("std::uint64_t state_key(const State&) const");
  if constexpr (ATPOMDP_NAMES(rollout_action) && !HasRolloutPolicy<Model>)
    note("Action rollout_action(const State&, Rng&) const");
  using State = typename Model::State;
  using Observation = typename Model::Observation;
  if constexpr (ATPOMDP_NAMES(start_given) &&
                !requires(const Model& model) { model.start_given(Index{}); })
    note("Belief start_given(Index) const");
  if constexpr (ATPOMDP_NAMES(parse_observation) &&
                !requires(const Model& model, const std::string& text) {
                  model.parse_observation(text);
                })
    note("Observation parse_observation(const std::string&) const");
  if constexpr (ATPOMDP_NAMES(action_name) &&
                !requires(const Model& model, ActionOf<Model> action) {
                  model.action_name(action);
                })
    note("std::string action_name(Action) const");
  if constexpr (ATPOMDP_NAMES(state_name) &&
                !requires(const Model& model, const State& state) { model.state_name(state); })
    note("std::string state_name(const State&) const");
  if constexpr (ATPOMDP_NAMES(observation_name) &&
                !requires(const Model& model, const Observation& seen) {
                  model.observation_name(seen);
                })
    note("std::string observation_name(const Observation&) const");
  if constexpr (ATPOMDP_NAMES(map) && ATPOMDP_NAMES(cell) && !GridModel<Model>)
    note("std::vector<std::string> map() const, with Cell cell(const State&) const");
  if constexpr (ATPOMDP_NAMES(target_cell) && !HasTarget<Model>)
    note("Cell target_cell(const State&) const, with map() and cell()");
  if constexpr (ATPOMDP_NAMES(sample_transition) && !HasSeparateSensor<Model>) {
    note(
        "Transition<State> sample_transition(const State&, Action, Rng&) const, with "
        "Observation sample_observation(Action, const State&, Rng&) const");
  }
  if constexpr (ATPOMDP_NAMES(transitions) && !FiniteStateModel<Model>)
    note("Row transitions(Index, Action) const, with the rest of FiniteStateModel");
}

#undef ATPOMDP_NAMES

// Gives whether the model can be used, so that a caller can spare the user further errors.
template <class Model>
constexpr bool check_model() {
  constexpr bool has_types = requires {
    typename Model::State;
    typename Model::Observation;
  };
  static_assert(has_types, "a model needs the types State and Observation");
  if constexpr (has_types) {
    check_required_parts<Model>();
    check_optional_parts<Model>();
    static_assert(PomdpModel<Model>,
                  "a model must be a GenerativeModel or a ContinuousActionModel");
  }
  return PomdpModel<Model>;
}

}  // namespace atpomdp::detail
