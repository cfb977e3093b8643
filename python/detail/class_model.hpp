#pragma once

#include <optional>
#include <string>
#include <vector>

#include <atpomdp/core/any_model.hpp>
#include <atpomdp/python/detail/methods.hpp>

namespace atpomdp::python {

// A model that is written as a Python class. It does at run time what StandIns does at compile
// time: it calls each method that the class has, and stands in for the others.
class ClassModel final : public detail::ErasedModel {
 public:
  // `outline` is an Outline of _atpomdp/classes.py. `tables` hold the dynamics of a class with
  // finite states. The caller holds the GIL.
  static AnyModel make(nb::handle outline, const std::optional<AnyModel>& tables);

  ClassModel(nb::handle outline, std::optional<AnyModel> tables);

  [[nodiscard]] const Caller& caller() const { return caller_; }
  // How Python's own values map to those that cross to C++.
  [[nodiscard]] nb::handle spaces() const { return spaces_.get(); }

  AnyValue sample_start(Rng& rng) const override;
  [[nodiscard]] bool terminal(Value state) const override;
  StepOut step(Value state, Act action, Rng& rng) const override;
  double sample_reward(Value state, Act action, Rng& rng) const override;
  double advance(AnyValue& state, Act action, Rng& rng) const override;
  AnyValue advance_and_observe(AnyValue& state, Act action, Rng& rng,
                               double& reward) const override;
  AnyValue sample_observation(Act action, Value next, Rng& rng) const override;
  [[nodiscard]] double likelihood(Act action, Value next, Value observation) const override;
  [[nodiscard]] std::uint64_t observation_key(Value observation) const override;
  [[nodiscard]] std::uint64_t state_key(Value state) const override;

  AnyAction sample_action(Value state, Rng& rng) const override;
  [[nodiscard]] bool action_is_legal(Value state, Act action) const override;
  [[nodiscard]] bool action_is_preferred(Value state, Value history, Act action) const override;
  [[nodiscard]] AnyValue start_history() const override;
  void extend_history(AnyValue& history, Act action, Value observation) const override;
  AnyAction rollout_action(Value state, Value history, Rng& rng) const override;
  AnyAction belief_action(std::span<const Particle<AnyValue>> belief, Rng& rng) const override;
  [[nodiscard]] double value_estimate(Value state, int steps) const override;
  [[nodiscard]] double value_lower_bound(Value state, int steps) const override;
  [[nodiscard]] double value_upper_bound(Value state, int steps) const override;

  [[nodiscard]] std::size_t state_bytes(Value state) const override;
  [[nodiscard]] std::size_t observation_bytes(Value observation) const override;
  [[nodiscard]] std::size_t action_bytes(Act /*action*/) const override { return action_bytes_; }

  [[nodiscard]] ExplicitView mdp() const override;
  [[nodiscard]] ExplicitView rows() const override;
  [[nodiscard]] Belief start_given(Index state) const override;
  [[nodiscard]] std::int64_t observation_index(Value observation) const override;
  [[nodiscard]] AnyValue observation_at(std::int64_t index) const override;
  void advance_all(std::span<Index> states, Action action, Rng& rng) const override;

  [[nodiscard]] std::string state_name(Value state) const override;
  [[nodiscard]] std::string action_name(Act action) const override;
  [[nodiscard]] std::string observation_name(Value observation) const override;
  [[nodiscard]] std::vector<double> action_numbers(Act action) const override;
  [[nodiscard]] std::vector<double> observation_numbers(Value observation) const override;
  [[nodiscard]] AnyAction parse_action(const std::string& text) const override;
  [[nodiscard]] AnyValue parse_observation(const std::string& text) const override;
  [[nodiscard]] std::vector<std::string> map() const override;
  [[nodiscard]] Cell cell(Value state) const override;
  [[nodiscard]] Cell target_cell(Value state) const override;
  [[nodiscard]] std::vector<std::string> warnings() const override { return warnings_; }

  [[nodiscard]] const std::type_info& type() const override { return typeid(ClassModel); }
  [[nodiscard]] const void* address() const override { return this; }

 private:
  [[nodiscard]] Abilities abilities(nb::handle outline) const;
  [[nodiscard]] bool is_explicit() const {
    return caller_.observations().kind == Form::Kind::index;
  }
  [[nodiscard]] double value(const Method& method, Value state, int steps) const;
  [[nodiscard]] Cell cell_by(const Method& method, Value state) const;
  // For a method whose answer Python has already put in the right type.
  template <class Result, class... Arguments>
  Result ask(const Method& method, Arguments&&... arguments) const;

  std::optional<AnyModel> tables_;
  Caller caller_;
  Kept spaces_;
  std::size_t state_bytes_;
  std::size_t observation_bytes_;
  std::size_t action_bytes_;
  bool numbers_observations_;
  std::vector<std::string> warnings_;

  Method sample_start_, terminal_, step_, sample_transition_, sample_observation_, sample_next_,
      reward_, likelihood_, observation_key_, state_key_, sample_action_, action_is_legal_,
      action_is_preferred_, action_is_preferred_by_history_, start_history_, extend_history_,
      rollout_action_, rollout_action_by_history_, belief_action_, value_estimate_,
      value_lower_bound_, value_upper_bound_, own_state_bytes_, own_observation_bytes_,
      start_given_, state_name_, action_name_, observation_name_, action_numbers_,
      observation_numbers_, parse_action_, parse_observation_, map_, cell_, target_cell_;
};

}  // namespace atpomdp::python
