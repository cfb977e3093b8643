#include <atpomdp/bench/detail/spec/checked_experiment.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>

#include <atpomdp/bench/detail/spec/sweep.hpp>
#include <atpomdp/bench/detail/store/changes.hpp>
#include <atpomdp/bench/detail/store/disk.hpp>
#include <atpomdp/bench/detail/store/kept_defaults.hpp>
#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {
namespace {

namespace fs = std::filesystem;
using SortedJson = nlohmann::json;

std::string dump(const SortedJson& json) {
  return json.dump(-1, ' ', false, SortedJson::error_handler_t::replace);
}

// The case's settings include the kept ones.
std::string spec_of(const Case& which, const std::optional<Parameters>& kept) {
  SortedJson spec{{"source", which.model.source},
                  {"set", which.model.parameters.values()},
                  {"history", which.model.history},
                  {"belief", which.model.belief},
                  {"solver", which.solver},
                  {"settings", which.settings.values()},
                  {"steps", which.steps}};
  if (kept) {
    spec["kept"] = kept->values();
    for (const auto& [key, value] : kept->values()) spec["settings"].erase(key);
  }
  return dump(spec);
}

Parameters parameters_from(const SortedJson& object) {
  Parameters parameters;
  for (const auto& item : object.items()) parameters.set(item.key(), item.value());
  return parameters;
}

// The line of the key at fault, or else of the entry that the error is about.
int line_at_fault(const InputError& error, const SweptCase& swept) {
  const ModelBlock& model = *swept.model.entry;
  const bool of_model = dynamic_cast<const ModelError*>(&error) != nullptr;
  std::vector<Axis> axes = of_model ? model.parameters : swept.solver.entry->settings;
  if (of_model) axes.insert(axes.end(), {model.history, model.belief});
  const auto axis = std::ranges::find(axes, error.key(), &Axis::key);
  if (axis != axes.end() && axis->line > 0) return axis->line;
  return of_model ? model.source.line : swept.solver.entry->name.line;
}

// The end of the message, if the error is about a limit that the solver's entry leaves out.
std::string key_to_add(const InputError& error, const SweptCase& swept) {
  const std::string_view key = error.key();
  if (dynamic_cast<const ModelError*>(&error) != nullptr || swept.solver.settings.has(key) ||
      (key != "horizon" && key != "memory"))
    return "";
  return fmt::format("; add a line such as {} to this [[solver]]",
                     key == "horizon" ? "horizon = 10" : "memory = \"16GiB\"");
}

// The path as the experiment gives it, so that moving the experiment's folder changes nothing.
std::string as_written(const fs::path& file, const Case& which) {
  const ModelSpec& model = which.model;
  for (const Parameters* given : {&model.parameters, &which.settings}) {
    for (const auto& [key, value] : given->values()) {
      if (model.folder / value == file) return value;
    }
  }
  return model.folder / model.source == file ? model.source : fs::absolute(file).string();
}

class Checker {
 public:
  Checker(const Experiment& experiment, const Overrides& overrides,
          const std::function<CaseInfo(const Case&)>& describe)
      : experiment_{experiment}, overrides_{overrides}, describe_{describe} {}

  CheckedExperiment make() && {
    checked_.warnings = experiment_.warnings;
    for (const SweptCase& swept : sweep(experiment_)) {
      try {
        add(swept);
      } catch (const InputError& error) {
        experiment_.refuse(line_at_fault(error, swept), error.what() + key_to_add(error, swept));
      }
    }
    checked_.files.push_back(experiment_.path);
    Manifest& manifest = checked_.manifest;
    manifest.title = experiment_.title;
    manifest.experiment = experiment_.text;
    manifest.folder = fs::absolute(experiment_.path).parent_path().string();
    manifest.model_hashes = dump(hashes_);
    manifest.seed = experiment_.seed;
    manifest.traces = experiment_.traces;
    return std::move(checked_);
  }

 private:
  void add(const SweptCase& swept) {
    Case which{swept.model.spec, swept.solver.name, swept.solver.settings, swept.model.steps};
    std::optional<Parameters> kept;
    if (overrides_.defaults_of_format_1) {
      for (const auto& [key, value] : kept.emplace(defaults_of_format_1(which)).values())
        which.settings.set(key, value);
    }
    const CaseInfo info = described(which);
    // Only a model's first case pays to load it here, but a rank may have to at any of them.
    const double loading = loading_.emplace(swept.model.label, info.setup_seconds).first->second;
    const double setup_seconds = std::max(loading, info.setup_seconds);
    note(info, which);

    const auto trials = overrides_.trials ? overrides_.trials : trials_of(swept);
    if (!trials) throw InputError{"trials must be given, at the top of the file or in each model"};
    std::vector<CaseRow>& rows = checked_.manifest.cases;
    const auto [place, is_new] =
        places_.emplace(std::array{swept.model.label, which.solver, info.parameters}, rows.size());
    if (!is_new) {
      rows[place->second].trials = std::max(rows[place->second].trials, *trials);
      return;
    }
    rows.push_back({.model = which.model.source,
                    .label = swept.model.label,
                    .solver = which.solver,
                    .solver_label = swept.solver.entry->label,
                    .parameters = info.parameters,
                    .baseline = info.baseline,
                    .actions = dump(info.actions),
                    .map = dump(info.map),
                    .spec = spec_of(which, kept),
                    .discount = info.discount,
                    .steps = which.steps,
                    .trials = *trials,
                    .model_fingerprint = info.model_fingerprint,
                    .solver_fingerprint = info.solver_fingerprint,
                    .fixed_start = info.has_fixed_start ? 1 : 0});
    checked_.costs.push_back({setup_seconds, info.budget_seconds});
  }

  // Also leaves the case with only the settings that its solver uses.
  CaseInfo described(Case& which) const {
    CaseInfo info = describe_(which);
    const SortedJson used = SortedJson::parse(info.parameters);
    if (overrides_.particles && used.contains("particles")) {
      which.settings.set("particles", std::to_string(*overrides_.particles));
      info = describe_(which);
    }
    Parameters kept;
    for (const auto& [key, value] : which.settings.values()) {
      if (used.contains(key)) kept.set(key, value);
    }
    which.settings = std::move(kept);
    return info;
  }

  void note(const CaseInfo& info, const Case& which) {
    for (const std::string& warning : info.warnings) {
      if (std::ranges::count(checked_.warnings, warning) == 0) checked_.warnings.push_back(warning);
    }
    for (const fs::path& file : info.files) {
      const std::string name = as_written(file, which);
      if (!hashes_.contains(name))
        hashes_[name] = sha256_of_file(checked_.files.emplace_back(file));
    }
    checked_.most_memory = std::max(checked_.most_memory, info.memory);
    if (which.settings.has("memory"))
      checked_.most_given_memory = std::max(checked_.most_given_memory, info.memory);
    if (which.settings.has("threads")) {
      const auto threads = static_cast<int>(which.settings.integer("threads", 1, kMostThreads));
      checked_.most_threads = std::max(checked_.most_threads, threads);
    }
  }

  const Experiment& experiment_;
  const Overrides& overrides_;
  const std::function<CaseInfo(const Case&)>& describe_;
  CheckedExperiment checked_;
  std::map<std::array<std::string, 3>, std::size_t> places_;
  std::map<std::string, double> loading_;
  SortedJson hashes_ = SortedJson::object();
};

}  // namespace

void CheckedExperiment::keep_numbers_of(const Manifest& stored) {
  std::vector<CaseRow> cases;
  std::vector<Cost> ordered_costs;
  for (const std::size_t index : stored_order(stored, manifest)) {
    cases.push_back(std::move(manifest.cases[index]));
    ordered_costs.push_back(costs[index]);
  }
  manifest.cases = std::move(cases);
  costs = std::move(ordered_costs);
}

CheckedExperiment check_experiment(const Experiment& experiment, const Overrides& overrides,
                                   const std::function<CaseInfo(const Case&)>& describe) {
  return Checker{experiment, overrides, describe}.make();
}

Case case_from_spec(const std::string& spec, const fs::path& folder) {
  SortedJson json = SortedJson::parse(spec);
  if (json.contains("kept")) json.at("settings").update(json.at("kept"));
  return {{json.at("source"), folder, parameters_from(json.at("set")), json.at("history"),
           json.at("belief")},
          json.at("solver"),
          parameters_from(json.at("settings")),
          json.at("steps")};
}

std::string given_settings(const CaseRow& row) {
  const Case which = case_from_spec(row.spec, {});
  std::vector<std::string> words;
  for (const auto& [key, value] : which.settings.values()) {
    words.push_back(fmt::format("{}={}", key, value));
  }
  return fmt::format("{}", fmt::join(words, " "));
}

void check_model_files(const std::string& model_hashes, const fs::path& folder) {
  const SortedJson hashes = SortedJson::parse(model_hashes);
  for (const auto& item : hashes.items()) {
    const fs::path file = folder / item.key();
    if (item.value() != sha256_of_file(file)) {
      throw InputError{fmt::format(
          "the policy or model file '{}' is not the one that the run began with", file.string())};
    }
  }
}

}  // namespace atpomdp::detail
