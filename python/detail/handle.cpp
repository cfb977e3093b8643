#include <atpomdp/python/detail/handle.hpp>

#include <fmt/core.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>

#include <atpomdp/catalog/detail/start.hpp>
#include <atpomdp/python/detail/class_model.hpp>

namespace atpomdp::python {
namespace {

nb::object numbers_out(std::vector<double> numbers) {
  return numbers.size() == 1 ? nb::float_{numbers.front()} : to_array(std::move(numbers));
}

}  // namespace

Handle::Handle(AnyModel model)
    : model_{std::make_shared<const AnyModel>(std::move(model))},
      class_model_{model_->target<ClassModel>()},
      states_{model_->abilities().finite_states ? model_->mdp().state_count() : 0},
      observations_{model_->abilities().explicit_model ? model_->rows().observation_count() : 0} {}

nb::object Handle::state_out(const AnyValue& state) const {
  if (states_ > 0) return nb::int_{AnyModel::state_index(state)};
  if (class_model_ != nullptr) return class_model_->caller().states().to_python(state);
  return nb::cast(OpaqueState{model_, state});
}

AnyValue Handle::state_in(nb::handle state) const {
  if (states_ > 0) return AnyModel::state_at(index_from(state, states_, "state"));
  if (class_model_ != nullptr) return class_model_->caller().states().from_python(state);
  if (!nb::isinstance<OpaqueState>(state) || nb::inst_ptr<OpaqueState>(state)->model != model_) {
    throw InputError{fmt::format(
        "{} is not a state of this Model, which takes only those that it gave", shown(state))};
  }
  return nb::inst_ptr<OpaqueState>(state)->value;
}

nb::object Handle::observation_out(const AnyValue& observation) const {
  if (class_model_ != nullptr) return class_model_->caller().observations().to_python(observation);
  if (model_->abilities().numbered_observations)
    return nb::int_{model_->observation_index(observation)};
  return numbers_out(model_->observation_numbers(observation));
}

AnyValue Handle::observation_in(nb::handle observation) const {
  if (observations_ > 0)
    return model_->observation_at(index_from(observation, observations_, "observation"));
  if (class_model_ != nullptr)
    return class_model_->caller().observations().from_python(observation);
  if (nb::isinstance<nb::str>(observation))
    return model_->parse_observation(nb::cast<std::string>(observation));
  return model_->observation_at(nb::cast<std::int64_t>(observation));
}

nb::object Handle::action_out(const AnyAction& action) const {
  if (model_->action_count() > 0) return nb::int_{action.number};
  if (class_model_ != nullptr) return class_model_->caller().to_python(action);
  return numbers_out(model_->action_numbers(action));
}

AnyAction Handle::action_in(nb::handle action) const {
  if (model_->action_count() > 0) return index_from(action, model_->action_count(), "action");
  if (class_model_ != nullptr) return class_model_->caller().action_from(action);
  return model_->parse_action(nb::cast<std::string>(action));
}

nb::object Handle::belief_out(const Belief& belief) const {
  std::vector<double> dense(states_);
  for (const auto& [state, probability] : belief.entries()) dense[state] = probability;
  return to_array(std::move(dense));
}

Belief Handle::belief_in(nb::handle belief) const {
  return detail::checked_belief(span_of(nb::cast<ArrayIn<double>>(belief)), states_);
}

nb::object Handle::particles_out(const ParticleBelief<AnyValue>& belief) const {
  nb::list states;
  std::vector<double> weights;
  for (const auto& [state, weight] : belief.particles()) {
    states.append(state_out(state));
    weights.push_back(weight);
  }
  return nb::make_tuple(states, to_array(std::move(weights)));
}

ParticleBelief<AnyValue> Handle::particles_in(nb::handle belief) const {
  const auto [states, weights] = nb::cast<std::pair<nb::list, ArrayIn<double>>>(belief);
  if (states.size() != weights.size()) throw InputError{"each particle needs one weight", "belief"};
  std::vector<Particle<AnyValue>> particles;
  particles.reserve(states.size());
  for (std::size_t at = 0; at < weights.size(); ++at)
    particles.push_back({state_in(states[at]), weights(at)});
  return ParticleBelief{std::move(particles)};
}

}  // namespace atpomdp::python
