#include <atpomdp/python/detail/catalog.hpp>

#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>
#include <algorithm>
#include <array>

#include <atpomdp/python/detail/class_solver.hpp>
#include <atpomdp/python/detail/handle.hpp>
#include <atpomdp/python/detail/raised.hpp>

namespace atpomdp::python {
namespace {

// In the order of Parameter::Type.
constexpr std::array<std::string_view, 6> kTypeNames{"integer", "real",     "flag",
                                                     "text",    "duration", "bytes"};

std::string text_at(nb::handle object, const char* name) {
  return nb::cast<std::string>(object.attr(name));
}

std::vector<Parameter> declared_parameters(nb::handle declaration) {
  std::vector<Parameter> parameters;
  for (const nb::handle setting : nb::object{declaration.attr("settings")}) {
    const auto type = std::ranges::find(kTypeNames, text_at(setting, "type")) - kTypeNames.begin();
    parameters.push_back({text_at(setting, "name"), static_cast<Parameter::Type>(type),
                          text_at(setting, "default"), text_at(setting, "help")});
  }
  return parameters;
}

nb::object typed_value(const Parameters& given, const Parameter& parameter) {
  const std::string& name = parameter.name;
  switch (parameter.type) {
    case Parameter::Type::integer:
      return nb::int_{given.integer(name)};
    case Parameter::Type::real:
      return nb::float_{given.real(name)};
    case Parameter::Type::flag:
      return nb::bool_{given.flag(name)};
    case Parameter::Type::duration:
      return nb::float_{given.seconds(name)};
    case Parameter::Type::bytes:
      return nb::int_{given.bytes(name)};
    case Parameter::Type::text:
      break;
  }
  return nb::cast(given.text(name));
}

template <std::derived_from<Parameter> Known>
nb::dict typed_values(const Parameters& given, const std::vector<Known>& known) {
  nb::dict values;
  for (const Parameter& parameter : known) {
    if (given.has(parameter.name)) values[parameter.name.c_str()] = typed_value(given, parameter);
  }
  return values;
}

// A factory's InputError is a fault in its settings, which needs no traceback.
template <class... Arguments>
nb::object call_factory(const Kept& factory, const Arguments&... arguments) {
  try {
    return call_user(factory.get(), arguments...);
  } catch (const nb::python_error& error) {
    if (!error.matches(nb::module_::import_("atpomdp._errors").attr("InputError"))) throw;
    const nb::object key = error.value().attr("key");
    throw InputError{nb::str{error.value()}.c_str(), key.is_none() ? "" : nb::str{key}.c_str()};
  }
}

nb::tuple listed_setting(const Setting& setting) {
  const std::string type{kTypeNames.at(static_cast<std::size_t>(setting.type))};
  return nb::make_tuple(setting.name, type, setting.fallback, setting.help, setting.unset,
                        setting.choices);
}

nb::list listed_settings(const auto& settings) {
  nb::list listed;
  for (const auto& setting : settings) listed.append(listed_setting(Setting{setting}));
  return listed;
}

}  // namespace

std::shared_ptr<const Catalog> built_in_catalog() {
  static const auto catalog = std::make_shared<const Catalog>();
  return catalog;
}

Parameters parameters_from(const nb::dict& texts) {
  Parameters parameters;
  for (const auto [name, text] : texts)
    parameters.set(nb::cast<std::string>(name), nb::cast<std::string>(text));
  return parameters;
}

void add_python_model(Catalog& catalog, nb::handle declaration) {
  const ModelInfo info{.name = text_at(declaration, "name"),
                       .description = text_at(declaration, "description"),
                       .parameters = declared_parameters(declaration),
                       .trial_seed = text_at(declaration, "trial_seed")};
  catalog.add_model(
      info,
      [known = info.parameters,
       make = Kept{declaration.attr("make")}](const Parameters& given) -> AnyModel {
        const WithGil gil;
        return nb::cast<const Handle&>(call_factory(make, typed_values(given, known))).model();
      });
}

void add_python_solver(Catalog& catalog, nb::handle declaration) {
  struct NoOptions {};
  const auto needs = [&](const char* name) {
    return nb::cast<bool>(declaration.attr("needs").attr("__contains__")(name));
  };
  SolverEntry<NoOptions> entry{.name = text_at(declaration, "name"),
                               .description = text_at(declaration, "description"),
                               .baseline = text_at(declaration, "baseline"),
                               .needs = {.finite_actions = needs("finite_actions"),
                                         .likelihood = needs("likelihood"),
                                         .observation_keys = needs("observation_keys"),
                                         .finite_states = needs("finite_states"),
                                         .explicit_model = needs("explicit_model")}};
  for (const Parameter& parameter : declared_parameters(declaration))
    entry.settings.add({parameter});
  detail::SolverTable& table = catalog.solver_table();
  table.declare(entry);
  table.bind<AnyModel>(
      entry.name, [known = table.find(entry.name).settings, make = Kept{declaration.attr("make")},
                   is_exact = entry.needs.finite_states || entry.needs.explicit_model](
                      const AnyModel& model, const Parameters& given) {
        const WithGil gil;
        const Handle handle{model};
        return class_solver(
            handle,
            call_factory(make, typed_values(given, known), nb::cast(handle, nb::rv_policy::copy)),
            is_exact);
      });
}

void bind_catalog(nb::module_& module) {
  module.def("listed_models", [] {
    nb::list listed;
    for (const ModelInfo& model : built_in_catalog()->models())
      listed.append(
          nb::make_tuple(model.name, model.description, "", "", listed_settings(model.parameters)));
    return listed;
  });
  module.def("listed_solvers", [] {
    nb::list listed;
    for (const ListedSolver& solver : built_in_catalog()->solvers()) {
      listed.append(nb::make_tuple(solver.name, solver.description, solver.needs, solver.baseline,
                                   listed_settings(solver.settings)));
    }
    return listed;
  });
  module.def("common_settings", [] { return listed_settings(detail::common_settings()); });
}

}  // namespace atpomdp::python
