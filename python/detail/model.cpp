// A model's facts, its simulator and its belief updates.
#include <fmt/core.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <atpomdp/catalog/detail/model_facts.hpp>
#include <atpomdp/core/bayes.hpp>
#include <atpomdp/core/particle_filter.hpp>
#include <atpomdp/python/detail/bindings.hpp>
#include <atpomdp/python/detail/catalog.hpp>
#include <atpomdp/python/detail/class_model.hpp>
#include <atpomdp/python/detail/handle.hpp>
#include <atpomdp/python/detail/signals.hpp>

namespace atpomdp::python {
namespace {

using namespace nb::literals;

nb::tuple load_model(const nb::bytes& source, const nb::dict& parameters) {
  const std::string name{source.c_str(), source.size()};
  const Parameters given = parameters_from(parameters);
  std::optional<LoadedModel> loaded;
  SignalPoller{}.run([&] { loaded = built_in_catalog()->load_model(name, given); });
  return nb::make_tuple(Handle{loaded->model}, loaded->warnings);
}

nb::tuple step_model(const Handle& self, nb::handle from, nb::handle taken, Stream& stream) {
  const AnyModel& model = self.model();
  const AnyValue state = self.state_in(from);
  const AnyAction action = self.action_in(taken);
  if (model.terminal(state))
    throw InputError{fmt::format("the state {} is terminal", model.state_name(state))};
  if (!detail::can_step(model, state, action)) {
    throw InputError{fmt::format("the action {} is not legal in the state {}",
                                 model.action_name(action), model.state_name(state))};
  }
  const auto [next, observation, reward] = model.step(state, action, *stream.rng);
  return nb::make_tuple(self.state_out(next), self.observation_out(observation), reward);
}

template <double (AnyModel::*kValue)(const AnyValue&, int) const>
double value_of_state(const Handle& self, nb::handle given, int steps) {
  if (steps < 0 || steps > kLongestHorizon)
    throw InputError{fmt::format("steps must be from 0 to {}", kLongestHorizon), "steps"};
  const AnyValue state = self.state_in(given);
  return self.model().terminal(state) ? 0 : (self.model().*kValue)(state, steps);
}

nb::object predict_belief(const Handle& self, nb::handle belief, nb::handle action) {
  const ExplicitView mdp = self.model().mdp();
  return self.belief_out(predict(mdp, self.belief_in(belief), self.action_in(action).number));
}

nb::object update_belief(const Handle& self, nb::handle belief, nb::handle taken, nb::handle seen) {
  const AnyModel& model = self.model();
  const Belief before = self.belief_in(belief);
  const AnyAction action = self.action_in(taken);
  const AnyValue observation = self.observation_in(seen);
  if (model.abilities().explicit_model) {
    return self.belief_out(
        update(model.rows(), before, action.number, model.observation_index(observation)));
  }
  const auto after = detail::weighed_update(model.mdp(), before, action.number, [&](Index next) {
    return model.likelihood(action, AnyModel::state_at(next), observation);
  });
  if (!after) throw InputError{"the observation is impossible after this action from this belief"};
  return self.belief_out(*after);
}

nb::object update_particles(const Handle& self, nb::handle belief, nb::handle taken,
                            nb::handle seen, std::size_t count, Stream& stream) {
  const AnyAction action = self.action_in(taken);
  const AnyValue observation = self.observation_in(seen);
  detail::Tracker tracker{self.model()};
  tracker.start_particles(count, Rng{(*stream.rng)()}, self.particles_in(belief));
  SignalPoller{}.run([&] { tracker.update(action, observation); }, self.keeps_gil());
  if (tracker.met_the_impossible())
    throw InputError{"no particle explains the observation and goes on after this action"};
  return self.particles_out(*tracker.particles());
}

void bind_facts(nb::class_<Handle>& handle) {
  handle.def_prop_ro("kind", [](const Handle& self) { return detail::kind_of(self.model()); })
      .def_prop_ro(
          "state_count",
          [](const Handle& self) {
            return self.model().abilities().finite_states ? self.model().mdp().state_count() : 0;
          })
      .def_prop_ro("observation_count",
                   [](const Handle& self) {
                     return self.model().abilities().explicit_model
                                ? self.model().rows().observation_count()
                                : 0;
                   })
      .def_prop_ro("action_count", [](const Handle& self) { return self.model().action_count(); })
      .def_prop_ro("discount", [](const Handle& self) { return self.model().discount(); })
      .def_prop_ro(
          "reward_range",
          [](const Handle& self) {
            return std::pair{self.model().reward_range().lower, self.model().reward_range().upper};
          })
      .def_prop_ro(
          "numbers_observations",
          [](const Handle& self) { return self.model().abilities().numbered_observations; })
      .def_prop_ro(
          "parts",
          [](const Handle& self) { return detail::optional_parts(self.model().abilities()); })
      .def_prop_ro("spaces",
                   [](const Handle& self) -> nb::handle {
                     return self.class_model() != nullptr ? self.class_model()->spaces()
                                                          : nb::handle{Py_None};
                   })
      .def(
          "serves",
          [](const Handle& self, const std::string& solver) {
            return built_in_catalog()->serves(solver, self.model());
          },
          "solver"_a)
      .def("start", [](const Handle& self) { return self.belief_out(self.model().mdp().start()); })
      .def(
          "state_name",
          [](const Handle& self, nb::handle state) {
            return self.model().state_name(self.state_in(state));
          },
          "state"_a.none())
      .def(
          "action_name",
          [](const Handle& self, nb::handle action) {
            return self.model().action_name(self.action_in(action));
          },
          "action"_a.none())
      .def(
          "observation_name",
          [](const Handle& self, nb::handle observation) {
            return self.model().observation_name(self.observation_in(observation));
          },
          "observation"_a.none());
}

void bind_simulator(nb::class_<Handle>& handle) {
  handle
      .def(
          "sample_start",
          [](const Handle& self, Stream& stream) {
            return self.state_out(self.model().sample_start(*stream.rng));
          },
          "rng"_a)
      .def(
          "sample_action",
          [](const Handle& self, nb::handle state, Stream& stream) {
            return self.action_out(self.model().sample_action(self.state_in(state), *stream.rng));
          },
          "state"_a.none(), "rng"_a)
      .def(
          "terminal",
          [](const Handle& self, nb::handle state) {
            return self.model().terminal(self.state_in(state));
          },
          "state"_a.none())
      .def(
          "action_is_legal",
          [](const Handle& self, nb::handle given, nb::handle taken) {
            const AnyValue state = self.state_in(given);
            const AnyAction action = self.action_in(taken);
            return self.model().terminal(state) || self.model().action_is_legal(state, action);
          },
          "state"_a.none(), "action"_a.none())
      .def(
          "likelihood",
          [](const Handle& self, nb::handle action, nb::handle next, nb::handle observation) {
            return self.model().likelihood(self.action_in(action), self.state_in(next),
                                           self.observation_in(observation));
          },
          "action"_a.none(), "next_state"_a.none(), "observation"_a.none())
      .def("step", &step_model, "state"_a.none(), "action"_a.none(), "rng"_a)
      .def("value_estimate", &value_of_state<&AnyModel::value_estimate>, "state"_a.none(),
           "steps"_a)
      .def("value_lower_bound", &value_of_state<&AnyModel::value_lower_bound>, "state"_a.none(),
           "steps"_a)
      .def("value_upper_bound", &value_of_state<&AnyModel::value_upper_bound>, "state"_a.none(),
           "steps"_a)
      .def("predict", &predict_belief, "belief"_a, "action"_a.none())
      .def("update", &update_belief, "belief"_a, "action"_a.none(), "observation"_a.none())
      .def("update_particles", &update_particles, "belief"_a, "action"_a.none(),
           "observation"_a.none(), "count"_a, "rng"_a);
}

}  // namespace

void bind_model(nb::module_& module) {
  nb::class_<OpaqueState>(module, "State", "A state of a built-in model that does not number them.")
      .def("__repr__",
           [](const OpaqueState& self) {
             return fmt::format("<State {}>", self.model->state_name(self.value));
           })
      .def("__copy__", [](const OpaqueState& self) { return self; })
      .def(
          "__deepcopy__", [](const OpaqueState& self, nb::handle) { return self; }, "memo"_a);

  nb::class_<Handle> handle{module, "Handle"};
  bind_facts(handle);
  bind_simulator(handle);

  module.def("load_model", &load_model, "source"_a, "parameters"_a);
  module.def(
      "class_model",
      [](nb::handle outline, const Handle* tables) {
        return Handle{ClassModel::make(
            outline, tables != nullptr ? std::optional{tables->model()} : std::nullopt)};
      },
      "outline"_a, "tables"_a.none());
  module.def("key_of", &key_of, "value"_a.none());
}

}  // namespace atpomdp::python
