#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <type_traits>
#include <typeindex>
#include <utility>
#include <vector>

#include <atpomdp/core/decision.hpp>
#include <atpomdp/core/detail/erased_model.hpp>

namespace atpomdp {

// Any model behind one type, so that a solver is compiled once. It has every optional method, and
// abilities() says which of them are the model's own. The others fall back as their comments say,
// or throw InputError. A reward outside the model's range, or a likelihood below 0, throws
// std::runtime_error. Copies share the model.
class AnyModel {
 public:
  using State = AnyValue;
  using Observation = AnyValue;
  using History = AnyValue;

  // Keeps the model.
  template <class Model>
  static AnyModel owning(Model model) {
    const auto kept = std::make_shared<const Model>(std::move(model));
    return {*kept, kept};
  }

  // Refers to the model, which must outlive this and its copies.
  template <class Model>
  static AnyModel referring_to(const Model& model) {
    return {model, nullptr};
  }
  template <class Model>
  static AnyModel referring_to(const Model&&) = delete;

  // Not a stable interface. It serves a model whose abilities are known only at run time.
  AnyModel(std::shared_ptr<const detail::ErasedModel> erased, const Abilities& abilities,
           std::size_t actions, double discount, Interval reward_range);

  [[nodiscard]] const Abilities& abilities() const { return abilities_; }
  [[nodiscard]] std::type_index type() const { return erased_->type(); }
  // The model itself, or null if it has another type.
  template <class Model>
  [[nodiscard]] const Model* target() const {
    return type() == typeid(Model) ? static_cast<const Model*>(erased_->address()) : nullptr;
  }

  // It is 0 for continuous actions.
  [[nodiscard]] std::size_t action_count() const { return actions_; }
  [[nodiscard]] double discount() const { return discount_; }
  [[nodiscard]] Interval reward_range() const { return reward_range_; }
  State sample_start(Rng& rng) const { return erased_->sample_start(rng); }
  [[nodiscard]] bool terminal(const State& state) const { return erased_->terminal(state); }
  Step<State, Observation> step(const State& state, const AnyAction& action, Rng& rng) const {
    Step<State, Observation> stepped = erased_->step(state, action, rng);
    detail::checked_reward(stepped.reward, reward_range_);
    return stepped;
  }
  // The mean reward of a step, or else a sample of it.
  double sample_reward(const State& state, const AnyAction& action, Rng& rng) const {
    return detail::checked_reward(erased_->sample_reward(state, action, rng), reward_range_);
  }
  // Moves the state on, and gives the reward. It draws no observation where the model allows.
  double advance(State& state, const AnyAction& action, Rng& rng) const {
    return detail::checked_reward(erased_->advance(state, action, rng), reward_range_);
  }
  // Moves the state on, sets `reward`, and gives the observation.
  Observation advance_and_observe(State& state, const AnyAction& action, Rng& rng,
                                  double& reward) const {
    Observation observation = erased_->advance_and_observe(state, action, rng, reward);
    detail::checked_reward(reward, reward_range_);
    return observation;
  }
  [[nodiscard]] double likelihood(const AnyAction& action, const State& next,
                                  const Observation& observation) const {
    return erased_->likelihood(action, next, observation);
  }
  [[nodiscard]] std::uint64_t observation_key(const Observation& observation) const {
    return erased_->observation_key(observation);
  }
  [[nodiscard]] std::uint64_t state_key(const State& state) const {
    return erased_->state_key(state);
  }

  // Numbered actions are drawn with equal chance. The action need not be legal.
  AnyAction sample_action(const State& state, Rng& rng) const {
    return actions_ > 0 ? rng.below(actions_) : erased_->sample_action(state, rng);
  }
  // By default every action is legal, and none is preferred.
  [[nodiscard]] bool action_is_legal(const State& state, const AnyAction& action) const {
    return !abilities_.legal_actions || erased_->action_is_legal(state, action);
  }
  [[nodiscard]] bool action_is_preferred(const State& state, const History& history,
                                         const AnyAction& action) const {
    return abilities_.preferred_actions && erased_->action_is_preferred(state, history, action);
  }
  // By default a history holds nothing.
  [[nodiscard]] History start_history() const { return erased_->start_history(); }
  void extend_history(History& history, const AnyAction& action,
                      const Observation& observation) const {
    if (abilities_.history) erased_->extend_history(history, action, observation);
  }
  AnyAction rollout_action(const State& state, const History& history, Rng& rng) const {
    return erased_->rollout_action(state, history, rng);
  }
  AnyAction belief_action(std::span<const Particle<State>> belief, Rng& rng) const {
    return erased_->belief_action(belief, rng);
  }
  [[nodiscard]] double value_estimate(const State& state, int steps) const {
    return erased_->value_estimate(state, steps);
  }
  [[nodiscard]] double value_lower_bound(const State& state, int steps) const {
    return erased_->value_lower_bound(state, steps);
  }
  [[nodiscard]] double value_upper_bound(const State& state, int steps) const {
    return erased_->value_upper_bound(state, steps);
  }

  // The memory that a value holds outside itself.
  [[nodiscard]] std::size_t state_bytes(const State& state) const {
    return erased_->state_bytes(state);
  }
  [[nodiscard]] std::size_t observation_bytes(const Observation& observation) const {
    return erased_->observation_bytes(observation);
  }
  [[nodiscard]] std::size_t action_bytes(const AnyAction& action) const {
    return erased_->action_bytes(action);
  }

  // For a model with finite states: its MDP, and its states by number.
  [[nodiscard]] ExplicitView mdp() const { return erased_->mdp(); }
  [[nodiscard]] static Index state_index(const State& state) { return state.get<Index>(); }
  [[nodiscard]] static State state_at(Index index) { return AnyValue::of(index); }
  // The start belief of an agent that has seen the visible part of this state, if it has one.
  [[nodiscard]] Belief start_given(Index state) const { return erased_->start_given(state); }

  // For a model whose observations are integers.
  [[nodiscard]] std::int64_t observation_index(const Observation& observation) const {
    return erased_->observation_index(observation);
  }
  [[nodiscard]] Observation observation_at(std::int64_t index) const {
    return erased_->observation_at(index);
  }

  // For an explicit model: its rows, and a step of many states at once.
  [[nodiscard]] ExplicitView rows() const { return erased_->rows(); }
  void advance_all(std::span<Index> states, Action action, Rng& rng) const {
    erased_->advance_all(states, action, rng);
  }
  // For an explicit model, or one with a separate sensor.
  Observation sample_observation(const AnyAction& action, const State& next, Rng& rng) const {
    return erased_->sample_observation(action, next, rng);
  }

  // A value that the model does not name is shown by its numbers.
  [[nodiscard]] std::string state_name(const State& state) const;
  [[nodiscard]] std::string action_name(const AnyAction& action) const;
  [[nodiscard]] std::string observation_name(const Observation& observation) const;
  // What a results file stores: by default, every number in the value.
  [[nodiscard]] std::vector<double> action_numbers(const AnyAction& action) const;
  [[nodiscard]] std::vector<double> observation_numbers(const Observation& observation) const;
  // By default these read one number.
  [[nodiscard]] AnyAction parse_action(const std::string& text) const;
  [[nodiscard]] Observation parse_observation(const std::string& text) const;
  // By default the map is empty, and every state is off it.
  [[nodiscard]] std::vector<std::string> map() const;
  [[nodiscard]] Cell cell(const State& state) const;
  [[nodiscard]] Cell target_cell(const State& state) const;

  // What is likely a slip in the model's class, in words for its author.
  [[nodiscard]] std::vector<std::string> warnings() const;

 private:
  template <class Model>
  AnyModel(const Model& model, std::shared_ptr<const void> owner) {
    if constexpr (std::same_as<Model, AnyModel>) {
      *this = model;
    } else if constexpr (detail::check_model<Model>()) {
      const detail::StandIns<Model> typed{model};
      erased_ = std::make_shared<const detail::Erased<Model>>(model, std::move(owner));
      abilities_ = typed.abilities();
      abilities_.values_hold_memory |= AnyValue::kBytesOutside<typename Model::State> > 0 ||
                                       AnyValue::kBytesOutside<typename Model::Observation> > 0;
      actions_ = typed.action_count();
      discount_ = typed.discount();
      reward_range_ = typed.reward_range();
      check();
    }
  }
  void check() const;

  std::shared_ptr<const detail::ErasedModel> erased_;
  Abilities abilities_;
  std::size_t actions_ = 0;
  double discount_ = 1;
  Interval reward_range_;
};

// The decision's action, as the model takes it.
template <PomdpModel Model>
ActionOf<Model> action_of(const Model& /*model*/, const Decision& decision) {
  if constexpr (ContinuousActionModel<Model>) {
    return decision.drawn_action.get<ActionOf<Model>>();
  } else if constexpr (std::same_as<Model, AnyModel>) {
    return decision.drawn_action.has_value() ? AnyAction{decision.drawn_action} : decision.action;
  } else {
    return decision.action;
  }
}

// Makes this the decision's action.
template <PomdpModel Model>
void set_action(const Model& /*model*/, Decision& decision, const ActionOf<Model>& action) {
  if constexpr (ContinuousActionModel<Model>) {
    decision.drawn_action = AnyValue::of(action);
  } else if constexpr (std::same_as<Model, AnyModel>) {
    decision.action = action.number;
    decision.drawn_action = action.drawn;
  } else {
    decision.action = action;
  }
}

namespace detail {

// What the solvers hold: a model with every optional method, inlined unless it is erased.
template <class Model>
using Complete = std::conditional_t<std::same_as<Model, AnyModel>, AnyModel, StandIns<Model>>;

template <class Model>
const Model& model_of(const StandIns<Model>& model) {
  return model.model();
}
inline const AnyModel& model_of(const AnyModel& model) { return model; }

inline Action number_of(Action action) { return action; }
inline Action number_of(const AnyAction& action) { return action.number; }

// Whether the model's states are numbers, or may turn out to be.
template <class Model>
concept MayBeFinite = FiniteStateModel<Model> || std::same_as<Model, AnyModel>;

// An explicit model has a row for every action, legal or not. No other need define an illegal one.
template <class Completed, class State, class ModelAction>
bool can_step(const Completed& model, const State& state, const ModelAction& action) {
  return model.abilities().explicit_model || model.action_is_legal(state, action);
}

template <class Completed>
typename Completed::History history_of(const Completed& model, const Request& request) {
  return request.history.has_value() ? request.history.get<typename Completed::History>()
                                     : model.start_history();
}

// An exact belief as particles of the model's own states.
template <MayBeFinite Model>
ParticleBelief<typename Model::State> as_particles(const Belief& belief) {
  if constexpr (std::same_as<Model, AnyModel>) {
    return ParticleBelief<Index>{belief}.converted(AnyModel::state_at);
  } else {
    return belief;
  }
}

}  // namespace detail
}  // namespace atpomdp
