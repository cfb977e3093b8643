#pragma once

#include <cassert>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <atpomdp/core/detail/contents.hpp>
#include <atpomdp/core/explicit_view.hpp>

namespace atpomdp::detail {

// Throws InputError. Callers look at the abilities first, so it means that a solver did not.
[[noreturn]] void lacks(const char* part);

struct NoHistory {};

template <class Model>
struct HistoryType {
  using Type = NoHistory;
};
template <HasHistory Model>
struct HistoryType<Model> {
  using Type = typename Model::History;
};

// A reference to a model, with a stand-in for each optional method that it lacks. This is the one
// place that asks what a model has. AnyModel has the same methods, and documents them, so a solver
// written against them serves both. Here the abilities are constants, so unused branches vanish.
template <class Model>
class StandIns {
  static_assert(check_model<Model>());

 public:
  using State = typename Model::State;
  using Observation = typename Model::Observation;
  using History = typename HistoryType<Model>::Type;
  using Act = ActionOf<Model>;

  StandIns(const Model& model) : model_{&model} {}

  [[nodiscard]] const Model& model() const { return *model_; }

  static constexpr Abilities abilities() {
    return {.continuous_actions = ContinuousActionModel<Model>,
            .likelihood = HasLikelihood<Model>,
            .finite_states = FiniteStateModel<Model>,
            .explicit_model = ExplicitModel<Model>,
            .numbered_observations = Countable<Observation>,
            .observation_keys = HasObservationKeys<Model>,
            .state_keys = HasStateKeys<Model>,
            .mean_reward = HasMeanReward<Model>,
            .legal_actions = HasLegalActions<Model>,
            .preferred_actions = HasPreferredActions<Model>,
            .history = HasHistory<Model>,
            .rollout_policy = HasRolloutPolicy<Model>,
            .belief_policy = HasBeliefPolicy<Model>,
            .value_estimate = HasValueEstimate<Model>,
            .lower_bound = HasLowerBound<Model>,
            .upper_bound = HasUpperBound<Model>,
            .values_hold_memory = !std::is_trivially_copyable_v<State> ||
                                  !std::is_trivially_copyable_v<Observation> ||
                                  SizesStates<Model> || SizesObservations<Model>,
            .separate_sensor = HasSeparateSensor<Model>,
            .target = HasTarget<Model>};
  }

  [[nodiscard]] std::size_t action_count() const {
    if constexpr (GenerativeModel<Model>) return model_->action_count();
    return 0;
  }
  [[nodiscard]] double discount() const { return model_->discount(); }
  [[nodiscard]] Interval reward_range() const { return model_->reward_range(); }
  State sample_start(Rng& rng) const { return model_->sample_start(rng); }
  [[nodiscard]] bool terminal(const State& state) const { return model_->terminal(state); }

  Step<State, Observation> step(const State& state, const Act& action, Rng& rng) const {
    assert(!terminal(state) && (ExplicitModel<Model> || action_is_legal(state, action)));
    return model_->step(state, action, rng);
  }

  double sample_reward(const State& state, const Act& action, Rng& rng) const {
    if constexpr (HasMeanReward<Model>) return model_->reward(state, action);
    return step(state, action, rng).reward;
  }

  double advance(State& state, const Act& action, Rng& rng) const {
    if constexpr (HasMeanReward<Model> && requires { model_->sample_next(state, action, rng); }) {
      const double reward = model_->reward(state, action);
      state = model_->sample_next(state, action, rng);
      return reward;
    } else if constexpr (HasSeparateSensor<Model>) {
      auto moved = model_->sample_transition(state, action, rng);
      state = std::move(moved.next);
      return moved.reward;
    } else {
      auto stepped = step(state, action, rng);
      state = std::move(stepped.next);
      return stepped.reward;
    }
  }

  Observation advance_and_observe(State& state, const Act& action, Rng& rng, double& reward) const {
    if constexpr (ExplicitModel<Model>) {
      reward = advance(state, action, rng);
      return model_->sample_observation(action, state, rng);
    } else {
      auto stepped = step(state, action, rng);
      state = std::move(stepped.next);
      reward = stepped.reward;
      return std::move(stepped.observation);
    }
  }

  [[nodiscard]] double likelihood(const Act& action, const State& next,
                                  const Observation& observation) const {
    if constexpr (HasLikelihood<Model>)
      return checked_likelihood(model_->likelihood(action, next, observation));
    lacks("likelihood()");
  }

  [[nodiscard]] std::uint64_t observation_key(const Observation& observation) const {
    if constexpr (requires { model_->observation_key(observation); }) {
      return model_->observation_key(observation);
    } else if constexpr (Countable<Observation>) {
      return static_cast<std::uint64_t>(observation);
    }
    lacks("observation_key()");
  }

  [[nodiscard]] std::uint64_t state_key(const State& state) const {
    if constexpr (requires { model_->state_key(state); }) {
      return model_->state_key(state);
    } else if constexpr (Countable<State>) {
      return static_cast<std::uint64_t>(state);
    }
    lacks("state_key()");
  }

  Act sample_action(const State& state, Rng& rng) const {
    if constexpr (ContinuousActionModel<Model>) {
      return model_->sample_action(state, rng);
    } else {
      return rng.below(model_->action_count());
    }
  }

  [[nodiscard]] bool action_is_legal(const State& state, const Act& action) const {
    if constexpr (HasLegalActions<Model>) return model_->action_is_legal(state, action);
    return true;
  }

  [[nodiscard]] bool action_is_preferred(const State& state, const History& history,
                                         const Act& action) const {
    if constexpr (PrefersByHistory<Model>) {
      return model_->action_is_preferred(state, history, action);
    } else if constexpr (PrefersByState<Model>) {
      return model_->action_is_preferred(state, action);
    }
    return false;
  }

  [[nodiscard]] History start_history() const {
    if constexpr (HasHistory<Model>) {
      return model_->start_history();
    } else {
      return {};
    }
  }

  void extend_history(History& history, const Act& action, const Observation& observation) const {
    if constexpr (HasHistory<Model>) model_->extend_history(history, action, observation);
  }

  Act rollout_action(const State& state, const History& history, Rng& rng) const {
    if constexpr (RollsOutByHistory<Model>) {
      return model_->rollout_action(state, history, rng);
    } else if constexpr (RollsOutByState<Model>) {
      return model_->rollout_action(state, rng);
    }
    lacks("rollout_action()");
  }

  Act belief_action(std::span<const Particle<State>> belief, Rng& rng) const {
    if constexpr (HasBeliefPolicy<Model>) return model_->belief_action(belief, rng);
    lacks("belief_action()");
  }

  [[nodiscard]] double value_estimate(const State& state, int steps) const {
    if constexpr (HasValueEstimate<Model>) return model_->value_estimate(state, steps);
    lacks("value_estimate()");
  }
  [[nodiscard]] double value_lower_bound(const State& state, int steps) const {
    if constexpr (HasLowerBound<Model>) return model_->value_lower_bound(state, steps);
    lacks("value_lower_bound()");
  }
  [[nodiscard]] double value_upper_bound(const State& state, int steps) const {
    if constexpr (HasUpperBound<Model>) return model_->value_upper_bound(state, steps);
    lacks("value_upper_bound()");
  }

  [[nodiscard]] std::size_t state_bytes(const State& state) const {
    std::size_t bytes = 0;
    if constexpr (SizesStates<Model>) {
      bytes = model_->state_bytes(state);
    } else {
      add_heap_bytes(state, bytes);
    }
    return bytes;
  }

  [[nodiscard]] std::size_t observation_bytes(const Observation& observation) const {
    std::size_t bytes = 0;
    if constexpr (SizesObservations<Model>) {
      bytes = model_->observation_bytes(observation);
    } else {
      add_heap_bytes(observation, bytes);
    }
    return bytes;
  }

  [[nodiscard]] std::size_t action_bytes(const Act& action) const {
    std::size_t bytes = 0;
    add_heap_bytes(action, bytes);
    return bytes;
  }

  [[nodiscard]] ExplicitView mdp() const {
    if constexpr (FiniteStateModel<Model>) return ExplicitView::fully_observed(*model_);
    lacks("finite states with their transitions");
  }
  [[nodiscard]] ExplicitView rows() const {
    if constexpr (ExplicitModel<Model>) return *model_;
    lacks("explicit tables");
  }

  [[nodiscard]] Index state_index(const State& state) const {
    if constexpr (FiniteStateModel<Model>) return state;
    lacks("numbered states");
  }
  [[nodiscard]] State state_at(Index index) const {
    if constexpr (FiniteStateModel<Model>) return index;
    lacks("numbered states");
  }
  [[nodiscard]] std::int64_t observation_index(const Observation& observation) const {
    if constexpr (Countable<Observation>) return static_cast<std::int64_t>(observation);
    lacks("numbered observations");
  }
  [[nodiscard]] Observation observation_at(std::int64_t index) const {
    if constexpr (Countable<Observation>) return static_cast<Observation>(index);
    lacks("numbered observations");
  }

  void advance_all(std::span<Index> states, Action action, Rng& rng) const {
    if constexpr (!ExplicitModel<Model>) {
      lacks("explicit tables");
    } else if constexpr (requires { model_->advance(states, action, rng); }) {
      model_->advance(states, action, rng);
    } else {
      for (Index& state : states) state = model_->sample_next(state, action, rng);
    }
  }

  Observation sample_observation(const Act& action, const State& next, Rng& rng) const {
    if constexpr (ExplicitModel<Model> || HasSeparateSensor<Model>)
      return model_->sample_observation(action, next, rng);
    lacks("sample_observation()");
  }

 private:
  const Model* model_;
};

}  // namespace atpomdp::detail
