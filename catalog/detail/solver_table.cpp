#include <atpomdp/catalog/detail/solver_table.hpp>

#include <fmt/format.h>
#include <algorithm>

#include <atpomdp/catalog/detail/agent_settings.hpp>
#include <atpomdp/catalog/detail/names.hpp>

namespace atpomdp::detail {
namespace {

// What the solver needs and the model lacks, in words.
std::vector<std::string> lacking(const Needs& needs, const Abilities& model) {
  std::vector<std::string> lacks;
  if (needs.explicit_model) {
    if (!model.explicit_model) lacks.emplace_back("explicit tables");
  } else if (needs.finite_states) {
    if (!model.finite_states) lacks.emplace_back("finite states, with their transitions");
  } else if (needs.finite_actions && model.continuous_actions) {
    lacks.emplace_back("a finite set of actions");
  }
  if (needs.likelihood && !model.likelihood) lacks.emplace_back("an observation likelihood");
  if (needs.observation_keys && !model.observation_keys)
    lacks.emplace_back("integer observations or observation_key()");
  return lacks;
}

std::string in_words(const std::vector<std::string>& lacks) {
  return fmt::format("{}", fmt::join(lacks, ", and "));
}

// The solvers that have this setting. With a `choice`, only those for which it is one.
std::vector<std::string> takers_of(const std::vector<ListedSolver>& solvers, const std::string& key,
                                   const std::string* choice = nullptr) {
  std::vector<std::string> names;
  for (const ListedSolver& solver : solvers) {
    const Setting* setting = named(solver.settings, key);
    if (setting != nullptr &&
        (choice == nullptr || std::ranges::count(setting->choices, *choice) > 0))
      names.push_back(solver.name);
  }
  return names;
}

std::string those_that_do(const std::vector<std::string>& names) {
  return fmt::format("{} {}", joined_with_and(names), names.size() == 1 ? "does" : "do");
}

// Throws InputError if a value is a choice only for other solvers.
void check_choices(const std::vector<ListedSolver>& solvers, const ListedSolver& solver,
                   const Parameters& settings) {
  for (const Setting& setting : solver.settings) {
    if (setting.choices.empty() || !settings.has(setting.name)) continue;
    const std::string& value = settings.text(setting.name);
    if (std::ranges::count(setting.choices, value) > 0) continue;
    if (const auto takers = takers_of(solvers, setting.name, &value); !takers.empty()) {
      throw InputError{
          fmt::format("solver '{}' does not offer the {} '{}', only {}; {}", solver.name,
                      setting.name, value, joined_with_and(setting.choices), those_that_do(takers)),
          setting.name};
    }
  }
}

}  // namespace

std::string kind_of(const AnyModel& model) {
  const Abilities& has = model.abilities();
  if (has.continuous_actions) return "continuous-action";
  if (has.explicit_model) return "explicit";
  if (has.finite_states) return "finite-state";
  return has.likelihood ? "likelihood" : "generative";
}

void SolverTable::declare(const SolverInfo& info) {
  ListedSolver solver{info.name, info.description, info.baseline, info.needs, {}};
  for (const Parameter& parameter : info.settings) solver.settings.push_back({parameter});
  declare(std::move(solver), std::nullopt, {});
}

void SolverTable::declare(ListedSolver solver, std::optional<Needs> needs,
                          std::function<void(const Parameters&)> check) {
  const bool replaces = rows_.contains(solver.name);
  if (replaces && !rows_.at(solver.name).replaceable)
    throw InputError{fmt::format("there is already a solver named '{}'", solver.name)};
  for (const Setting& setting : solver.settings) {
    if (named(solver.settings, setting.name) != &setting) {
      throw InputError{
          fmt::format("solver '{}' declares the setting {} twice", solver.name, setting.name)};
    }
  }
  if (needs) solver.needs = in_words(lacking(*needs, {.continuous_actions = true}));
  std::vector<Setting> common = common_;
  std::erase_if(common, [&](const Setting& each) { return named(solver.settings, each.name); });
  solver.settings.insert(solver.settings.begin(), common.begin(), common.end());
  rows_[solver.name] = {.needs = needs, .check = std::move(check), .replaces = replaces};
  std::erase_if(listed_, [&](const ListedSolver& each) { return each.name == solver.name; });
  listed_.push_back(std::move(solver));
}

void SolverTable::bind(const std::string& name, std::type_index type, Factory factory) {
  rows_.at(name).factories[type] = std::move(factory);
}

const ListedSolver& SolverTable::find(const std::string& name) const {
  if (const ListedSolver* found = named(listed_, name)) return *found;
  throw InputError{
      fmt::format("there is no solver named '{}'; {}", name, suggestion(name, names_of(listed_)))};
}

const SolverTable::Factory* SolverTable::factory(const std::string& name,
                                                 const AnyModel& model) const {
  const Row& row = rows_.at(find(name).name);
  if (row.needs && !lacking(*row.needs, model.abilities()).empty()) return nullptr;
  auto found = row.factories.find(model.type());
  if (found == row.factories.end()) found = row.factories.find(typeid(AnyModel));
  return found == row.factories.end() ? nullptr : &found->second;
}

bool SolverTable::serves(const std::string& name, const AnyModel& model) const {
  return factory(name, model) != nullptr && !rows_.at(name).needs.value_or(Needs{}).own_file;
}

std::vector<std::string> SolverTable::serving(const AnyModel& model) const {
  std::vector<std::string> names = names_of(listed_);
  std::erase_if(names, [&](const std::string& name) { return !serves(name, model); });
  return names;
}

Parameters SolverTable::complete(const std::string& name, const Parameters& settings,
                                 std::vector<std::string>* warnings) const {
  const ListedSolver& solver = find(name);
  Parameters kept;
  for (const auto& [key, value] : settings.values()) {
    const std::vector<std::string> others = named(solver.settings, key) == nullptr
                                                ? takers_of(listed_, key)
                                                : std::vector<std::string>{};
    if (others.empty()) {
      kept.set(key, value);
    } else if (warnings == nullptr || (key == "skip" && value != "none") ||
               (key == "tail" && settings.flag(key))) {
      // Without these two the answer would mean something other than what was asked.
      throw InputError{
          fmt::format("solver '{}' does not offer {}; {}", name, key, those_that_do(others)), key};
    } else {
      warnings->push_back(
          fmt::format("solver '{}' does not use {}; {}", name, key, those_that_do(others)));
    }
  }
  check_choices(listed_, solver, kept);
  const std::vector<Parameter> known(solver.settings.begin(), solver.settings.end());
  Parameters all = kept.completed(known, fmt::format("solver '{}'", name));
  check_agent_settings(all, warnings);
  if (const auto& check = rows_.at(name).check) check(all);
  return all;
}

AnySolver<AnyModel> SolverTable::make(const std::string& name, const AnyModel& model,
                                      const Parameters& settings, const std::string& label) const {
  if (const Factory* found = factory(name, model)) {
    Parameters fitted = settings;
    if (model.abilities().single_threaded) fitted.set("threads", "1");
    return (*found)(model, fitted);
  }
  const std::optional<Needs>& needs = rows_.at(name).needs;
  const std::string lacks = needs ? in_words(lacking(*needs, model.abilities())) : find(name).needs;
  throw InputError{
      fmt::format("solver '{}' cannot serve the {} model{}{}; these can: {}", name, kind_of(model),
                  label.empty() ? "" : " '" + label + "'",
                  lacks.empty() ? "" : ": it needs " + lacks, fmt::join(serving(model), ", ")),
      "solver"};
}

}  // namespace atpomdp::detail
