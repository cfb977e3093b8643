#include <atpomdp/python/detail/class_model.hpp>

#include <fmt/core.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>
#include <cmath>

namespace atpomdp::python {
namespace {

// `words` is the size of a compiled model's value, or 0. `count` is that of numbered ones, or 0.
Form form_of(nb::handle words, std::size_t count, const char* noun) {
  if (count > 0) return {Form::Kind::index, count, noun};
  const auto size = nb::cast<std::size_t>(words);
  if (size > kMostWords) {
    throw InputError{fmt::format("a compiled model's {} may hold at most {} numbers, not {}", noun,
                                 kMostWords, size)};
  }
  return {size > 0 ? Form::Kind::words : Form::Kind::object, size, noun};
}

Caller caller_for(nb::handle outline, const std::optional<AnyModel>& tables) {
  const bool is_explicit = nb::cast<bool>(outline.attr("is_explicit"));
  return {form_of(outline.attr("state_words"), tables ? tables->mdp().state_count() : 0, "state"),
          form_of(outline.attr("observation_words"),
                  is_explicit ? tables.value().rows().observation_count() : 0, "observation"),
          form_of(outline.attr("action_words"), nb::cast<std::size_t>(outline.attr("action_count")),
                  "action")};
}

Method method_of(nb::handle outline, const char* name) {
  const nb::object function = outline.attr("methods").attr("get")(name);
  if (function.is_none()) return {name};
  const auto address = nb::cast<std::uintptr_t>(outline.attr("addresses").attr("get")(name, 0));
  // NOLINTNEXTLINE(performance-no-int-to-ptr): Numba gives addresses as numbers
  return {name, Kept{function}, reinterpret_cast<Method::Compiled>(address)};
}

const Method& needed(const Method& method) {
  if (!method) detail::lacks(fmt::format("{}()", method.name).c_str());
  return method;
}

}  // namespace

AnyModel ClassModel::make(nb::handle outline, const std::optional<AnyModel>& tables) {
  const auto model = std::make_shared<const ClassModel>(outline, tables);
  const auto [least, most] = nb::cast<std::pair<double, double>>(outline.attr("reward_range"));
  return {model,
          model->abilities(outline),
          nb::cast<std::size_t>(outline.attr("action_count")),
          nb::cast<double>(outline.attr("discount")),
          {least, most}};
}

ClassModel::ClassModel(nb::handle outline, std::optional<AnyModel> tables)
    : tables_{std::move(tables)},
      caller_{caller_for(outline, tables_)},
      spaces_{outline.attr("spaces")},
      state_bytes_{nb::cast<std::size_t>(outline.attr("state_bytes"))},
      observation_bytes_{nb::cast<std::size_t>(outline.attr("observation_bytes"))},
      action_bytes_{nb::cast<std::size_t>(outline.attr("action_bytes"))},
      numbers_observations_{nb::cast<bool>(outline.attr("numbered_observations"))},
      warnings_{nb::cast<std::vector<std::string>>(outline.attr("warnings"))},
      sample_start_{method_of(outline, "sample_start")},
      terminal_{method_of(outline, "terminal")},
      step_{method_of(outline, "step")},
      sample_transition_{method_of(outline, "sample_transition")},
      sample_observation_{method_of(outline, "sample_observation")},
      sample_next_{method_of(outline, "sample_next")},
      reward_{method_of(outline, "reward")},
      likelihood_{method_of(outline, "likelihood")},
      observation_key_{method_of(outline, "observation_key")},
      state_key_{method_of(outline, "state_key")},
      sample_action_{method_of(outline, "sample_action")},
      action_is_legal_{method_of(outline, "action_is_legal")},
      action_is_preferred_{method_of(outline, "action_is_preferred")},
      action_is_preferred_by_history_{method_of(outline, "action_is_preferred_by_history")},
      start_history_{method_of(outline, "start_history")},
      extend_history_{method_of(outline, "extend_history")},
      rollout_action_{method_of(outline, "rollout_action")},
      rollout_action_by_history_{method_of(outline, "rollout_action_by_history")},
      belief_action_{method_of(outline, "belief_action")},
      value_estimate_{method_of(outline, "value_estimate")},
      value_lower_bound_{method_of(outline, "value_lower_bound")},
      value_upper_bound_{method_of(outline, "value_upper_bound")},
      own_state_bytes_{method_of(outline, "state_bytes")},
      own_observation_bytes_{method_of(outline, "observation_bytes")},
      start_given_{method_of(outline, "start_given")},
      state_name_{method_of(outline, "state_name")},
      action_name_{method_of(outline, "action_name")},
      observation_name_{method_of(outline, "observation_name")},
      action_numbers_{method_of(outline, "action_numbers")},
      observation_numbers_{method_of(outline, "observation_numbers")},
      parse_action_{method_of(outline, "parse_action")},
      parse_observation_{method_of(outline, "parse_observation")},
      map_{method_of(outline, "map")},
      cell_{method_of(outline, "cell")},
      target_cell_{method_of(outline, "target_cell")} {}

Abilities ClassModel::abilities(nb::handle outline) const {
  const auto says = [&](const char* name) { return nb::cast<bool>(outline.attr(name)); };
  const bool is_finite = tables_.has_value();
  return {.continuous_actions = caller_.actions().kind != Form::Kind::index,
          .likelihood = is_explicit() || likelihood_,
          .finite_states = is_finite,
          .explicit_model = is_explicit(),
          .numbered_observations = numbers_observations_,
          .observation_keys = says("observation_keys"),
          .state_keys = says("state_keys"),
          .mean_reward = is_finite || reward_,
          .legal_actions = action_is_legal_ || (is_finite && tables_->abilities().legal_actions),
          .preferred_actions = action_is_preferred_ || action_is_preferred_by_history_,
          .history = start_history_ && extend_history_,
          .rollout_policy = rollout_action_ || rollout_action_by_history_,
          .belief_policy = static_cast<bool>(belief_action_),
          .value_estimate = static_cast<bool>(value_estimate_),
          .lower_bound = static_cast<bool>(value_lower_bound_),
          .upper_bound = static_cast<bool>(value_upper_bound_),
          .values_hold_memory =
              state_bytes_ + observation_bytes_ > 0 || own_state_bytes_ || own_observation_bytes_,
          .separate_sensor = sample_observation_ && (is_finite || sample_transition_),
          .target = static_cast<bool>(target_cell_),
          .single_threaded = says("is_interpreted")};
}

template <class Result, class... Arguments>
Result ClassModel::ask(const Method& method, Arguments&&... arguments) const {
  const WithGil gil;
  return nb::cast<Result>(caller_.interpret(method, arguments...));
}

AnyValue ClassModel::sample_start(Rng& rng) const {
  return tables_ ? tables_->sample_start(rng) : caller_.call<StateOut>(sample_start_, rng).value;
}

bool ClassModel::terminal(Value state) const {
  if (tables_) return tables_->terminal(state);
  return terminal_ && caller_.call<bool>(terminal_, StateIn{state});
}

StepOut ClassModel::step(Value state, Act action, Rng& rng) const {
  if (step_) return caller_.call<StepOut>(step_, StateIn{state}, action, rng);
  AnyValue next = state;
  const double reward = advance(next, action, rng);
  AnyValue observation = sample_observation(action, next, rng);
  return {std::move(next), std::move(observation), reward};
}

double ClassModel::sample_reward(Value state, Act action, Rng& rng) const {
  if (tables_) return tables_->sample_reward(state, action, rng);
  if (reward_) return caller_.call<double>(reward_, StateIn{state}, action);
  return step(state, action, rng).reward;
}

double ClassModel::advance(AnyValue& state, Act action, Rng& rng) const {
  if (tables_) return tables_->advance(state, action, rng);
  if (reward_ && sample_next_) {
    const double reward = sample_reward(state, action, rng);
    state = caller_.call<StateOut>(sample_next_, StateIn{state}, action, rng).value;
    return reward;
  }
  if (sample_transition_) {
    auto moved = caller_.call<TransitionOut>(sample_transition_, StateIn{state}, action, rng);
    state = std::move(moved.next);
    return moved.reward;
  }
  double reward = 0;
  advance_and_observe(state, action, rng, reward);
  return reward;
}

AnyValue ClassModel::advance_and_observe(AnyValue& state, Act action, Rng& rng,
                                         double& reward) const {
  StepOut stepped = step(state, action, rng);
  state = std::move(stepped.next);
  reward = stepped.reward;
  return std::move(stepped.observation);
}

AnyValue ClassModel::sample_observation(Act action, Value next, Rng& rng) const {
  if (is_explicit()) return tables_->sample_observation(action, next, rng);
  return caller_.call<ObservationOut>(needed(sample_observation_), action, StateIn{next}, rng)
      .value;
}

double ClassModel::likelihood(Act action, Value next, Value observation) const {
  if (is_explicit()) return tables_->likelihood(action, next, observation);
  return detail::checked_likelihood(
      caller_.call<double>(needed(likelihood_), action, StateIn{next}, ObservationIn{observation}));
}

std::uint64_t ClassModel::observation_key(Value observation) const {
  if (!observation_key_) return caller_.observations().key(observation);
  return caller_.call<KeyOut>(observation_key_, ObservationIn{observation}).value;
}

std::uint64_t ClassModel::state_key(Value state) const {
  if (!state_key_) return caller_.states().key(state);
  return caller_.call<KeyOut>(state_key_, StateIn{state}).value;
}

AnyAction ClassModel::sample_action(Value state, Rng& rng) const {
  return caller_.call<AnyAction>(needed(sample_action_), StateIn{state}, rng);
}

bool ClassModel::action_is_legal(Value state, Act action) const {
  if (tables_) return tables_->action_is_legal(state, action);
  return caller_.call<bool>(action_is_legal_, StateIn{state}, action);
}

bool ClassModel::action_is_preferred(Value state, Value history, Act action) const {
  if (action_is_preferred_) return caller_.call<bool>(action_is_preferred_, StateIn{state}, action);
  return ask<bool>(action_is_preferred_by_history_, StateIn{state}, history.get<Kept>().get(),
                   action);
}

AnyValue ClassModel::start_history() const {
  if (!start_history_) return AnyValue::of(detail::NoHistory{});
  const WithGil gil;
  return AnyValue::of(Kept{caller_.interpret(start_history_)});
}

void ClassModel::extend_history(AnyValue& history, Act action, Value observation) const {
  const WithGil gil;
  history.set(Kept{caller_.interpret(extend_history_, history.get<Kept>().get(), action,
                                     ObservationIn{observation})});
}

AnyAction ClassModel::rollout_action(Value state, Value history, Rng& rng) const {
  if (!rollout_action_by_history_)
    return caller_.call<AnyAction>(needed(rollout_action_), StateIn{state}, rng);
  const WithGil gil;
  return caller_.action_from(caller_.interpret(rollout_action_by_history_, StateIn{state},
                                               history.get<Kept>().get(), rng));
}

AnyAction ClassModel::belief_action(std::span<const Particle<AnyValue>> belief, Rng& rng) const {
  const WithGil gil;
  nb::list states;
  nb::list weights;
  for (const auto& [state, weight] : belief) {
    states.append(caller_.states().to_python(state));
    weights.append(weight);
  }
  return caller_.action_from(
      caller_.interpret(needed(belief_action_), nb::handle{states}, nb::handle{weights}, rng));
}

double ClassModel::value(const Method& method, Value state, int steps) const {
  const auto worth = caller_.call<double>(needed(method), StateIn{state}, steps);
  if (std::isfinite(worth)) return worth;
  throw detail::BrokenModel{fmt::format("the model's {}() gave {}", method.name, worth)};
}

double ClassModel::value_estimate(Value state, int steps) const {
  return value(value_estimate_, state, steps);
}
double ClassModel::value_lower_bound(Value state, int steps) const {
  return value(value_lower_bound_, state, steps);
}
double ClassModel::value_upper_bound(Value state, int steps) const {
  return value(value_upper_bound_, state, steps);
}

std::size_t ClassModel::state_bytes(Value state) const {
  return own_state_bytes_ ? ask<std::size_t>(own_state_bytes_, StateIn{state}) : state_bytes_;
}

std::size_t ClassModel::observation_bytes(Value observation) const {
  if (!own_observation_bytes_) return observation_bytes_;
  return ask<std::size_t>(own_observation_bytes_, ObservationIn{observation});
}

ExplicitView ClassModel::mdp() const {
  if (!tables_) detail::lacks("finite states with their transitions");
  return tables_->mdp();
}

ExplicitView ClassModel::rows() const {
  if (!is_explicit()) detail::lacks("explicit tables");
  return tables_->rows();
}

Belief ClassModel::start_given(Index state) const {
  if (!start_given_) return mdp().start();
  return Belief::from_dense(
      ask<std::vector<double>>(start_given_, StateIn{AnyModel::state_at(state)}));
}

std::int64_t ClassModel::observation_index(Value observation) const {
  const Form& form = caller_.observations();
  if (form.kind != Form::Kind::object) return static_cast<std::int64_t>(form.key(observation));
  const WithGil gil;
  const nb::handle object = observation.get<Kept>().get();
  if (PyIndex_Check(object.ptr()) != 0) return static_cast<std::int64_t>(key_of(object));
  throw InputError{
      fmt::format("the model's first observations were integers, but {} is not, so results cannot "
                  "store it; give the model observation_numbers()",
                  shown(object))};
}

AnyValue ClassModel::observation_at(std::int64_t index) const {
  if (is_explicit()) return tables_->observation_at(index);
  return parse_observation(std::to_string(index));
}

void ClassModel::advance_all(std::span<Index> states, Action action, Rng& rng) const {
  if (!is_explicit()) detail::lacks("explicit tables");
  tables_->advance_all(states, action, rng);
}

std::string ClassModel::state_name(Value state) const {
  return tables_ ? tables_->state_name(state) : ask<std::string>(state_name_, StateIn{state});
}

std::string ClassModel::action_name(Act action) const {
  return ask<std::string>(action_name_, action);
}

std::string ClassModel::observation_name(Value observation) const {
  if (is_explicit()) return tables_->observation_name(observation);
  return ask<std::string>(observation_name_, ObservationIn{observation});
}

std::vector<double> ClassModel::action_numbers(Act action) const {
  if (caller_.actions().kind == Form::Kind::index) return {static_cast<double>(action.number)};
  return ask<std::vector<double>>(action_numbers_, action);
}

std::vector<double> ClassModel::observation_numbers(Value observation) const {
  if (numbers_observations_) return {static_cast<double>(observation_index(observation))};
  return ask<std::vector<double>>(observation_numbers_, ObservationIn{observation});
}

AnyAction ClassModel::parse_action(const std::string& text) const {
  const WithGil gil;
  return caller_.action_from(caller_.interpret(parse_action_, nb::handle{nb::cast(text)}));
}

AnyValue ClassModel::parse_observation(const std::string& text) const {
  if (is_explicit()) return tables_->parse_observation(text);
  const WithGil gil;
  return caller_.observations().from_python(
      caller_.interpret(parse_observation_, nb::handle{nb::cast(text)}));
}

std::vector<std::string> ClassModel::map() const {
  return map_ ? ask<std::vector<std::string>>(map_) : std::vector<std::string>{};
}

Cell ClassModel::cell_by(const Method& method, Value state) const {
  if (!method) return {};
  const auto [x, y] = ask<std::pair<int, int>>(method, StateIn{state});
  return {x, y};
}

Cell ClassModel::cell(Value state) const { return cell_by(cell_, state); }
Cell ClassModel::target_cell(Value state) const { return cell_by(target_cell_, state); }

}  // namespace atpomdp::python
