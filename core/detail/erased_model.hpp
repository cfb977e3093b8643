#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <typeinfo>
#include <utility>
#include <vector>

#include <atpomdp/core/detail/stand_ins.hpp>

// What lies behind an AnyModel. This is all that a user's model file has to compile.
namespace atpomdp::detail {

// AnyModel documents these methods.
class ErasedModel {
 public:
  using Value = const AnyValue&;
  using Act = const AnyAction&;

  ErasedModel() = default;
  ErasedModel(const ErasedModel&) = delete;
  ErasedModel& operator=(const ErasedModel&) = delete;
  virtual ~ErasedModel() = default;

  virtual AnyValue sample_start(Rng& rng) const = 0;
  [[nodiscard]] virtual bool terminal(Value state) const = 0;
  virtual Step<AnyValue, AnyValue> step(Value state, Act action, Rng& rng) const = 0;
  virtual double sample_reward(Value state, Act action, Rng& rng) const = 0;
  virtual double advance(AnyValue& state, Act action, Rng& rng) const = 0;
  virtual AnyValue advance_and_observe(AnyValue& state, Act action, Rng& rng,
                                       double& reward) const = 0;
  [[nodiscard]] virtual double likelihood(Act action, Value next, Value observation) const = 0;
  [[nodiscard]] virtual std::uint64_t observation_key(Value observation) const = 0;
  [[nodiscard]] virtual std::uint64_t state_key(Value state) const = 0;

  virtual AnyAction sample_action(Value state, Rng& rng) const = 0;
  [[nodiscard]] virtual bool action_is_legal(Value state, Act action) const = 0;
  [[nodiscard]] virtual bool action_is_preferred(Value state, Value history, Act action) const = 0;
  [[nodiscard]] virtual AnyValue start_history() const = 0;
  virtual void extend_history(AnyValue& history, Act action, Value observation) const = 0;
  virtual AnyAction rollout_action(Value state, Value history, Rng& rng) const = 0;
  virtual AnyAction belief_action(std::span<const Particle<AnyValue>> belief, Rng& rng) const = 0;
  [[nodiscard]] virtual double value_estimate(Value state, int steps) const = 0;
  [[nodiscard]] virtual double value_lower_bound(Value state, int steps) const = 0;
  [[nodiscard]] virtual double value_upper_bound(Value state, int steps) const = 0;

  [[nodiscard]] virtual std::size_t state_bytes(Value state) const = 0;
  [[nodiscard]] virtual std::size_t observation_bytes(Value observation) const = 0;
  [[nodiscard]] virtual std::size_t action_bytes(Act action) const = 0;

  [[nodiscard]] virtual ExplicitView mdp() const = 0;
  [[nodiscard]] virtual ExplicitView rows() const = 0;
  [[nodiscard]] virtual Belief start_given(Index state) const = 0;
  [[nodiscard]] virtual std::int64_t observation_index(Value observation) const = 0;
  [[nodiscard]] virtual AnyValue observation_at(std::int64_t index) const = 0;
  virtual void advance_all(std::span<Index> states, Action action, Rng& rng) const = 0;
  virtual AnyValue sample_observation(Act action, Value next, Rng& rng) const = 0;

  [[nodiscard]] virtual std::string state_name(Value state) const = 0;
  [[nodiscard]] virtual std::string action_name(Act action) const = 0;
  [[nodiscard]] virtual std::string observation_name(Value observation) const = 0;
  [[nodiscard]] virtual std::vector<double> action_numbers(Act action) const = 0;
  [[nodiscard]] virtual std::vector<double> observation_numbers(Value observation) const = 0;
  [[nodiscard]] virtual AnyAction parse_action(const std::string& text) const = 0;
  [[nodiscard]] virtual AnyValue parse_observation(const std::string& text) const = 0;
  [[nodiscard]] virtual std::vector<std::string> map() const = 0;
  [[nodiscard]] virtual Cell cell(Value state) const = 0;
  [[nodiscard]] virtual Cell target_cell(Value state) const = 0;
  [[nodiscard]] virtual std::vector<std::string> warnings() const = 0;

  [[nodiscard]] virtual const std::type_info& type() const = 0;
  [[nodiscard]] virtual const void* address() const = 0;
};

// The name of a value that the model does not name: its first few numbers, in brackets.
std::string numbers_as_name(const std::vector<double>& numbers);
std::int64_t parse_integer(const std::string& text, const char* what);
double parse_real(const std::string& text, const char* what);
std::string ignored_method_warning(const char* signature);
std::string hidden_contents_warning(const char* type, const char* loss, const char* method);

template <class Model>
class Erased final : public ErasedModel {
  using Typed = StandIns<Model>;
  using State = typename Typed::State;
  using Observation = typename Typed::Observation;
  using History = typename Typed::History;
  static constexpr bool kDraws = ContinuousActionModel<Model>;

 public:
  // `owner` keeps the model alive, and is null if the caller does.
  Erased(const Model& model, std::shared_ptr<const void> owner)
      : typed_{model}, model_{model}, owner_{std::move(owner)} {}

  AnyValue sample_start(Rng& rng) const override { return AnyValue::of(typed_.sample_start(rng)); }
  [[nodiscard]] bool terminal(Value state) const override { return typed_.terminal(in(state)); }

  Step<AnyValue, AnyValue> step(Value state, Act action, Rng& rng) const override {
    auto [next, observation, reward] = typed_.step(in(state), act(action), rng);
    return {AnyValue::of(std::move(next)), AnyValue::of(std::move(observation)), reward};
  }
  double sample_reward(Value state, Act action, Rng& rng) const override {
    return typed_.sample_reward(in(state), act(action), rng);
  }
  double advance(AnyValue& state, Act action, Rng& rng) const override {
    return typed_.advance(state.edit<State>(), act(action), rng);
  }
  AnyValue advance_and_observe(AnyValue& state, Act action, Rng& rng,
                               double& reward) const override {
    return AnyValue::of(typed_.advance_and_observe(state.edit<State>(), act(action), rng, reward));
  }
  [[nodiscard]] double likelihood(Act action, Value next, Value observation) const override {
    return typed_.likelihood(act(action), in(next), seen(observation));
  }
  [[nodiscard]] std::uint64_t observation_key(Value observation) const override {
    return typed_.observation_key(seen(observation));
  }
  [[nodiscard]] std::uint64_t state_key(Value state) const override {
    return typed_.state_key(in(state));
  }

  AnyAction sample_action(Value state, Rng& rng) const override {
    return erased(typed_.sample_action(in(state), rng));
  }
  [[nodiscard]] bool action_is_legal(Value state, Act action) const override {
    return typed_.action_is_legal(in(state), act(action));
  }
  [[nodiscard]] bool action_is_preferred(Value state, Value history, Act action) const override {
    return typed_.action_is_preferred(in(state), history.get<History>(), act(action));
  }
  [[nodiscard]] AnyValue start_history() const override {
    return AnyValue::of(typed_.start_history());
  }
  void extend_history(AnyValue& history, Act action, Value observation) const override {
    typed_.extend_history(history.edit<History>(), act(action), seen(observation));
  }
  AnyAction rollout_action(Value state, Value history, Rng& rng) const override {
    return erased(typed_.rollout_action(in(state), history.get<History>(), rng));
  }
  AnyAction belief_action(std::span<const Particle<AnyValue>> belief, Rng& rng) const override {
    std::vector<Particle<State>> particles;
    if constexpr (HasBeliefPolicy<Model>) {
      particles.reserve(belief.size());
      for (const auto& [state, weight] : belief) particles.push_back({in(state), weight});
    }
    return erased(typed_.belief_action(particles, rng));
  }
  [[nodiscard]] double value_estimate(Value state, int steps) const override {
    return typed_.value_estimate(in(state), steps);
  }
  [[nodiscard]] double value_lower_bound(Value state, int steps) const override {
    return typed_.value_lower_bound(in(state), steps);
  }
  [[nodiscard]] double value_upper_bound(Value state, int steps) const override {
    return typed_.value_upper_bound(in(state), steps);
  }

  [[nodiscard]] std::size_t state_bytes(Value state) const override {
    return AnyValue::kBytesOutside<State> + typed_.state_bytes(in(state));
  }
  [[nodiscard]] std::size_t observation_bytes(Value observation) const override {
    return AnyValue::kBytesOutside<Observation> + typed_.observation_bytes(seen(observation));
  }
  [[nodiscard]] std::size_t action_bytes(Act action) const override {
    return AnyValue::kBytesOutside<ActionOf<Model>> + typed_.action_bytes(act(action));
  }

  [[nodiscard]] ExplicitView mdp() const override { return typed_.mdp(); }
  [[nodiscard]] ExplicitView rows() const override { return typed_.rows(); }
  [[nodiscard]] Belief start_given(Index state) const override {
    if constexpr (FiniteStateModel<Model> && requires { model_.start_given(state); })
      return model_.start_given(state);
    return typed_.mdp().start();
  }
  [[nodiscard]] std::int64_t observation_index(Value observation) const override {
    return typed_.observation_index(seen(observation));
  }
  [[nodiscard]] AnyValue observation_at(std::int64_t index) const override {
    return AnyValue::of(typed_.observation_at(index));
  }
  void advance_all(std::span<Index> states, Action action, Rng& rng) const override {
    typed_.advance_all(states, action, rng);
  }
  AnyValue sample_observation(Act action, Value next, Rng& rng) const override {
    return AnyValue::of(typed_.sample_observation(act(action), in(next), rng));
  }

  [[nodiscard]] std::string state_name(Value state) const override {
    if constexpr (std::is_class_v<State> && !requires { model_.state_name(in(state)); })
      return name_of(in(state));
    return atpomdp::state_name(model_, in(state));
  }
  [[nodiscard]] std::string action_name(Act action) const override {
    if constexpr (requires { model_.action_name(act(action)); })
      return std::string{model_.action_name(act(action))};
    return kDraws ? numbers_as_name(action_numbers(action)) : std::to_string(action.number);
  }
  [[nodiscard]] std::string observation_name(Value observation) const override {
    if constexpr (std::is_class_v<Observation> &&
                  !requires { model_.observation_name(seen(observation)); })
      return name_of(seen(observation));
    return atpomdp::observation_name(model_, seen(observation));
  }
  [[nodiscard]] std::vector<double> action_numbers(Act action) const override {
    if constexpr (NumbersActions<Model>) {
      return numbers_in(model_.action_numbers(act(action)));
    } else {
      return numbers_in(act(action));
    }
  }
  [[nodiscard]] std::vector<double> observation_numbers(Value observation) const override {
    if constexpr (NumbersObservations<Model>) {
      return numbers_in(model_.observation_numbers(seen(observation)));
    } else {
      return numbers_in(seen(observation));
    }
  }
  [[nodiscard]] AnyAction parse_action(const std::string& text) const override {
    if constexpr (kDraws && ParsesActions<Model>) return erased(model_.parse_action(text));
    return erased(
        parsed<ActionOf<Model>>(text, "an action", "parse_action(), which a history needs"));
  }
  [[nodiscard]] AnyValue parse_observation(const std::string& text) const override {
    if constexpr (requires { model_.parse_observation(text); })
      return AnyValue::of<Observation>(model_.parse_observation(text));
    return AnyValue::of(
        parsed<Observation>(text, "an observation", "parse_observation(), which a history needs"));
  }
  [[nodiscard]] std::vector<std::string> map() const override {
    if constexpr (GridModel<Model>) return model_.map();
    return {};
  }
  [[nodiscard]] Cell cell(Value state) const override {
    if constexpr (GridModel<Model>) return model_.cell(in(state));
    return {};
  }
  [[nodiscard]] Cell target_cell(Value state) const override {
    if constexpr (HasTarget<Model>) return model_.target_cell(in(state));
    return {};
  }

  [[nodiscard]] std::vector<std::string> warnings() const override {
    std::vector<std::string> found;
    for_each_ignored_method<Model>(
        [&](const char* signature) { found.push_back(ignored_method_warning(signature)); });
    if constexpr (!SizesStates<Model> && !std::is_trivially_copyable_v<State>) {
      Rng rng;
      if (std::size_t bytes = 0; !add_heap_bytes(typed_.sample_start(rng), bytes))
        found.push_back(hidden_contents_warning("State", "memory caps miss", "state_bytes"));
    }
    if constexpr (kDraws && !NumbersActions<Model>) {
      Rng rng;
      std::vector<double> numbers;
      if (!add_numbers(typed_.sample_action(typed_.sample_start(rng), rng), numbers))
        found.push_back(hidden_contents_warning("Action", "results lack", "action_numbers"));
    }
    if constexpr (std::default_initializable<Observation> && !NumbersObservations<Model>) {
      if (std::vector<double> numbers; !add_numbers(Observation{}, numbers))
        found.push_back(
            hidden_contents_warning("Observation", "results lack", "observation_numbers"));
    }
    return found;
  }

  [[nodiscard]] const std::type_info& type() const override { return typeid(Model); }
  [[nodiscard]] const void* address() const override { return &model_; }

 private:
  static const State& in(Value state) { return state.get<State>(); }
  static const Observation& seen(Value observation) { return observation.get<Observation>(); }

  static const ActionOf<Model>& act(Act action) {
    if constexpr (kDraws) {
      return action.drawn.get<ActionOf<Model>>();
    } else {
      return action.number;
    }
  }

  static AnyAction erased(ActionOf<Model> action) {
    if constexpr (kDraws) {
      return AnyAction{AnyValue::of(std::move(action))};
    } else {
      return action;
    }
  }

  template <class T>
  static std::vector<double> numbers_in(const T& value) {
    std::vector<double> numbers;
    add_numbers(value, numbers);
    return numbers;
  }

  template <class T>
  static std::string name_of(const T& value) {
    if constexpr (std::is_convertible_v<T, std::string>) return value;
    std::vector<double> numbers;
    return add_numbers(value, numbers) ? numbers_as_name(numbers) : "?";
  }

  template <class T>
  static T parsed(const std::string& text, const char* what, const char* method) {
    if constexpr (Countable<T>) {
      return static_cast<T>(parse_integer(text, what));
    } else if constexpr (std::is_floating_point_v<T>) {
      return static_cast<T>(parse_real(text, what));
    }
    lacks(method);
  }

  Typed typed_;
  const Model& model_;
  std::shared_ptr<const void> owner_;
};

}  // namespace atpomdp::detail
