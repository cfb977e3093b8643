#include <atpomdp/bench/detail/tune/searches.hpp>

#include <fmt/format.h>
#include <algorithm>

#include <atpomdp/bench/detail/spec/sweep.hpp>
#include <atpomdp/bench/detail/spec/toml_text.hpp>
#include <atpomdp/catalog/catalog.hpp>
#include <atpomdp/catalog/detail/names.hpp>

namespace atpomdp::detail {
namespace {

constexpr std::int64_t kUsualTrials = 400;

// More of a budget is always better, and a topology fixes its horizon.
bool is_searched(const Axis& axis, const SolverBlock& entry) {
  for (const char* key : {"time", "simulations", "max_edges", "memory", "threads", "topology"}) {
    if (axis.key == key) return false;
  }
  return axis.values.size() > 1 &&
         (axis.key != "horizon" || std::ranges::count(entry.settings, "topology", &Axis::key) == 0);
}

bool lets_through(const std::vector<std::string>& wanted, const std::string& name,
                  const std::string& label) {
  return wanted.empty() || std::ranges::count(wanted, name) + std::ranges::count(wanted, label) > 0;
}

void check_filter(const std::vector<std::string>& wanted, std::vector<std::string> known,
                  const char* kind) {
  std::erase(known, "");
  std::ranges::sort(known);
  known.erase(std::unique(known.begin(), known.end()), known.end());
  for (const std::string& name : wanted) {
    if (std::ranges::count(known, name) == 0) {
      throw InputError{
          fmt::format("the experiment has no {} '{}'; {}", kind, name, suggestion(name, known))};
    }
  }
}

class SearchMaker {
 public:
  SearchMaker(const Catalog& catalog, TrialRunner& runner, const Experiment& experiment)
      : catalog_{catalog}, runner_{runner}, experiment_{experiment} {}

  // `entry` is the one that was swept, with its lists whole.
  SettingSearch make(const SweptCase& swept, const SolverBlock& entry,
                     std::optional<std::int64_t> trials) {
    SettingSearch search{
        {swept.model.spec, swept.solver.name, swept.solver.settings, swept.model.steps},
        swept.model.label,
        entry.label,
        {},
        {}};
    Case& start = search.start;
    try {
      search.warnings = runner_.describe(start).warnings;
      search.trials = trials ? *trials : trials_of(swept).value_or(kUsualTrials);
    } catch (const ModelError& error) {
      experiment_.refuse(swept.model.entry->source.line, error.what());
    } catch (const InputError& error) {
      const auto axis = std::ranges::find(entry.settings, error.key(), &Axis::key);
      experiment_.refuse(axis != entry.settings.end() ? axis->line : entry.name.line, error.what());
    }
    const std::vector<Setting>& settings = catalog_.solver_table().find(start.solver).settings;
    start.settings = {};
    for (const auto& [key, value] : swept.solver.settings.values()) {
      if (named(settings, key) != nullptr) start.settings.set(key, value);
    }
    for (const Axis& axis : entry.settings) {
      if (is_searched(axis, entry) && start.settings.has(axis.key)) add_listed(axis, search);
    }
    const Abilities has = runner_.abilities(start.model);
    for (const Setting& setting : settings) {
      // A constant that is given leaves its factor nothing to do.
      if (setting.name == "exploration_factor" && start.settings.has("exploration")) continue;
      if (!start.settings.has(setting.name) &&
          (setting.suggested_with == nullptr || has.*setting.suggested_with))
        add_suggested(setting, search);
    }
    if (!search.axes.empty() &&
        (search.trials < kFewestRaceTrials || search.trials > kMostRaceTrials)) {
      experiment_.refuse(entry.name.line,
                         fmt::format("a search needs {} to {} trials, not {}; --trials sets them",
                                     kFewestRaceTrials, kMostRaceTrials, search.trials));
    }
    return search;
  }

 private:
  // Throws InputError unless the solver takes this value, on this model.
  void try_out(Case which, const std::string& key, const std::string& value) {
    which.settings.set(key, value);
    (void)runner_.describe(which);
  }

  void add_listed(const Axis& axis, SettingSearch& search) {
    try {
      for (std::size_t at = 1; at < axis.values.size(); ++at)
        try_out(search.start, axis.key, axis.values[at]);
    } catch (const InputError& error) {
      experiment_.refuse(axis.line, error.what());
    }
    search.axes.push_back(axis);
  }

  // The default comes first.
  void add_suggested(const Setting& setting, SettingSearch& search) {
    Axis axis{setting.name};
    if (!setting.fallback.empty()) axis.values.push_back(setting.fallback);
    for (const std::string& value : setting.suggested) {
      if (value == setting.fallback) continue;
      try {
        try_out(search.start, setting.name, value);
        axis.values.push_back(value);
      } catch (const InputError&) {
        // A suggestion is for models in general, and this one lacks what it needs.
      }
    }
    if (axis.values.size() > 1) search.axes.push_back(std::move(axis));
  }

  const Catalog& catalog_;
  TrialRunner& runner_;
  const Experiment& experiment_;
};

}  // namespace

Case SettingSearch::at(const Combination& combination) const {
  Case which = start;
  for (std::size_t place = 0; place < axes.size(); ++place)
    which.settings.set(axes[place].key, axes[place].values[combination[place]]);
  return which;
}

std::vector<SettingSearch> setting_searches(const Catalog& catalog, TrialRunner& runner,
                                            const Experiment& experiment,
                                            const SearchFilter& filter,
                                            std::optional<std::int64_t> trials) {
  Experiment starts = experiment;
  for (SolverBlock& entry : starts.solvers) {
    for (Axis& axis : entry.settings) {
      if (is_searched(axis, entry)) axis.values.resize(1);
    }
  }
  const std::vector<SweptCase> cases = sweep(starts);
  std::vector<std::string> solvers;
  std::vector<std::string> models;
  for (const SweptCase& swept : cases) {
    solvers.insert(solvers.end(), {swept.solver.name, swept.solver.entry->label});
    models.insert(models.end(), {swept.model.spec.source, swept.model.label});
  }
  check_filter(filter.solvers, solvers, "solver");
  check_filter(filter.models, models, "model");

  SearchMaker maker{catalog, runner, experiment};
  std::vector<SettingSearch> searches;
  for (const SweptCase& swept : cases) {
    const std::string& label = swept.model.label;
    const auto any_model = [&](auto holds) {
      return std::ranges::any_of(cases,
                                 [&](const SweptCase& other) { return holds(other.model.label); });
    };
    // As in an experiment, a name that is some model's label means only that model.
    const std::string& source = swept.model.spec.source;
    const bool is_label = any_model([&](const std::string& other) { return other == source; });
    if (!lets_through(filter.solvers, swept.solver.name, swept.solver.entry->label) ||
        !lets_through(filter.models, is_label ? "" : source, label))
      continue;
    SettingSearch& search = searches.emplace_back(
        maker.make(swept, experiment.solvers[swept.solver.entry - starts.solvers.data()], trials));
    if (any_model([&](const std::string& other) { return other != label; }))
      search.model_named = label;
    if (any_model([&](const std::string& other) { return other.starts_with(label + " "); })) {
      search.warnings.push_back(fmt::format(
          "'{}' may name several models in the printed table; give each its own label", label));
    }
  }
  if (searches.empty())
    throw InputError{"the experiment plays none of those solvers on those models"};
  return searches;
}

std::string solver_table_text(const Catalog& catalog, const Case& which, const std::string& label,
                              const std::string& model) {
  std::string text = fmt::format("[[solver]]\nname = {}\n", toml_string(which.solver));
  if (!label.empty()) text += fmt::format("label = {}\n", toml_string(label));
  if (!model.empty()) text += fmt::format("models = {}\n", toml_string(model));
  for (const Setting& setting : catalog.solver_table().find(which.solver).settings) {
    const std::string& key = setting.name;
    if (!which.settings.has(key)) continue;
    const Parameters& values = which.settings;
    const std::string value =
        setting.type == Parameter::Type::integer ? fmt::format("{}", values.integer(key))
        : setting.type == Parameter::Type::real  ? fmt::format("{}", values.real(key))
        : setting.type == Parameter::Type::flag  ? fmt::format("{}", values.flag(key))
                                                 : toml_string(values.text(key));
    text += fmt::format("{} = {}\n", key, value);
  }
  return text;
}

}  // namespace atpomdp::detail
