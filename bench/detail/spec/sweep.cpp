#include <atpomdp/bench/detail/spec/sweep.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include <atpomdp/core/error.hpp>
#include <atpomdp/core/topology.hpp>

namespace atpomdp::detail {
namespace {

constexpr std::size_t kMostSweptBytes = 64 << 20;

// Refuses a sweep that grows past the limits, before it has taken the memory.
class Allowance {
 public:
  explicit Allowance(const Experiment& experiment) : experiment_{experiment} {}

  void take(std::size_t bytes, int line) {
    if (++cases_ > kMostCases) {
      experiment_.refuse(line, fmt::format("the sweeps give over {} cases", kMostCases));
    }
    if ((bytes_ += bytes) > kMostSweptBytes) {
      experiment_.refuse(line, fmt::format("the cases hold over {} MiB of settings between them",
                                           kMostSweptBytes >> 20));
    }
  }

 private:
  const Experiment& experiment_;
  std::size_t cases_ = 0;
  std::size_t bytes_ = 0;
};

std::size_t bytes_of(const Parameters& parameters) {
  std::size_t bytes = 0;
  for (const auto& [key, value] : parameters.values()) bytes += key.size() + value.size();
  return bytes;
}

std::size_t bytes_of(const SweptModel& model) {
  const ModelSpec& spec = model.spec;
  return bytes_of(spec.parameters) + spec.source.size() + spec.history.size() + spec.belief.size() +
         model.entry->label.size();
}

std::size_t bytes_of(const SweptSolver& solver) {
  return bytes_of(solver.settings) + solver.name.size() + solver.entry->label.size();
}

// Calls visit(Parameters) with each choice of one value from every axis.
void each_choice(const std::vector<Axis>& axes, auto visit) {
  std::vector<std::size_t> places(axes.size());
  for (bool more = true; more;) {
    Parameters choice;
    for (std::size_t at = 0; at < axes.size(); ++at) {
      choice.set(axes[at].key, axes[at].values[places[at]]);
    }
    visit(std::move(choice));
    more = false;
    for (std::size_t at = axes.size(); at > 0 && !more; --at) {
      places[at - 1] = (places[at - 1] + 1) % axes[at - 1].values.size();
      more = places[at - 1] != 0;
    }
  }
}

// What tells a model from others of the same name.
Parameters traits(const SweptModel& model) {
  Parameters all = model.spec.parameters;
  all.set("source", model.spec.source);
  all.set("steps", std::to_string(model.steps));
  if (!model.spec.history.empty()) all.set("history", model.spec.history);
  if (!model.spec.belief.empty()) all.set("belief", model.spec.belief);
  return all;
}

std::string base_label(const SweptModel& model) {
  if (!model.entry->label.empty()) return model.entry->label;
  return std::filesystem::path{model.spec.source}.stem().string();
}

// Models of one name get the traits that differ among them, and a number if those are too long.
void label_apart(const std::string& name, const std::vector<SweptModel*>& models) {
  constexpr std::size_t kLongestShown = 40;
  const Parameters first = traits(*models.front());
  std::set<std::string> varying;
  for (const SweptModel* model : models) {
    std::vector<std::pair<std::string, std::string>> differing;
    std::ranges::set_symmetric_difference(first.values(), traits(*model).values(),
                                          std::back_inserter(differing));
    for (const auto& [key, value] : differing) varying.insert(key);
  }
  std::map<std::string, std::map<Parameters::Values, std::size_t>> holders;
  for (SweptModel* model : models) {
    const Parameters own = traits(*model);
    model->label = name;
    for (const auto& [key, value] : own.values()) {
      if (varying.contains(key) && value.size() <= kLongestShown &&
          value.find('\n') == std::string::npos) {
        model->label += fmt::format(" {}={}", key, value);
      }
    }
    auto& alike = holders[model->label];
    const std::size_t number = alike.emplace(own.values(), alike.size() + 1).first->second;
    if (number > 1) model->label += fmt::format(" #{}", number);
  }
}

std::vector<SweptModel> sweep_models(const Experiment& experiment) {
  std::vector<SweptModel> models;
  Allowance allowance{experiment};
  const auto folder = experiment.path.parent_path();
  for (const ModelBlock& entry : experiment.models) {
    const std::vector<Axis> own{entry.source, entry.steps, entry.history, entry.belief};
    each_choice(own, [&](const Parameters& start) {
      each_choice(entry.parameters, [&](Parameters parameters) {
        models.push_back({&entry,
                          {start.text("source"), folder, std::move(parameters),
                           start.text("history"), start.text("belief")},
                          static_cast<int>(start.integer("steps"))});
        allowance.take(bytes_of(models.back()), entry.source.line);
      });
    });
  }
  std::map<std::string, std::vector<SweptModel*>> by_name;
  for (SweptModel& model : models) by_name[base_label(model)].push_back(&model);
  for (const auto& [name, alike] : by_name) label_apart(name, alike);
  return models;
}

// A pattern has one letter for each step after the first, so it goes with one horizon only.
class Patterns {
 public:
  Patterns(const Experiment& experiment, const Axis& topology, const Axis& horizons) {
    try {
      for (const std::string& horizon : horizons.values) {
        if (!fitting_.contains(horizon)) fit(horizon, topology);
      }
      for (const std::string& pattern : topology.values) {
        if (pattern == "all" || lengths_.contains(pattern.size())) continue;
        throw InputError{fmt::format("the topology '{}' needs horizon {}, which is not given",
                                     pattern, pattern.size() + 1)};
      }
    } catch (const InputError& error) {
      const bool of_horizon = std::string_view{error.what()}.starts_with("horizon");
      experiment.refuse(of_horizon ? horizons.line : topology.line, error.what());
    }
  }

  [[nodiscard]] const std::vector<std::string>& at(const std::string& horizon) const {
    return fitting_.at(horizon);
  }

 private:
  void fit(const std::string& text, const Axis& topology) {
    const auto horizon = Parameters{{"horizon", text}}.integer("horizon", 1, INT32_MAX);
    lengths_.insert(horizon - 1);
    std::vector<std::string>& patterns = fitting_[text];
    if (std::ranges::count(topology.values, "all") > 0) {
      patterns = Topology::patterns(static_cast<int>(horizon));
    } else {
      std::ranges::copy_if(topology.values, std::back_inserter(patterns),
                           [&](const auto& pattern) { return std::ssize(pattern) == horizon - 1; });
    }
  }

  std::map<std::string, std::vector<std::string>> fitting_;
  std::set<std::size_t> lengths_;
};

void sweep_solver(const Experiment& experiment, const SolverBlock& entry, Allowance& allowance,
                  std::vector<SweptSolver>& solvers) {
  std::vector<Axis> axes = entry.settings;
  std::optional<Patterns> patterns;
  if (const auto topology = std::ranges::find(axes, "topology", &Axis::key);
      topology != axes.end()) {
    const auto horizons = std::ranges::find(axes, "horizon", &Axis::key);
    if (horizons == axes.end()) experiment.refuse(topology->line, "a topology needs a horizon");
    patterns.emplace(experiment, *topology, *horizons);
    std::erase_if(horizons->values, [&](const auto& each) { return patterns->at(each).empty(); });
    axes.erase(topology);
  }
  for (const std::string& name : entry.name.values) {
    const auto add = [&](const Parameters& settings) {
      solvers.push_back({&entry, name, settings});
      allowance.take(bytes_of(solvers.back()), entry.name.line);
    };
    each_choice(axes, [&](Parameters settings) {
      if (!patterns) return add(settings);
      for (const std::string& pattern : patterns->at(settings.text("horizon"))) {
        settings.set("topology", pattern);
        add(settings);
      }
    });
  }
}

std::vector<std::string> names_of(const SweptModel& model) {
  return {model.spec.source, base_label(model), model.label};
}

// A name that is some model's label means only that, even if other models have it as their source.
bool is_meant_for(const SolverBlock& solver, const SweptModel& model,
                  const std::set<std::string>& labels) {
  const auto names_it = [&](const std::string& name) {
    return name == base_label(model) || name == model.label ||
           (name == model.spec.source && !labels.contains(name));
  };
  return solver.models.values.empty() || std::ranges::any_of(solver.models.values, names_it);
}

void check_model_names(const Experiment& experiment, const std::vector<SweptModel>& models) {
  std::set<std::string> known;
  for (const SweptModel& model : models) {
    for (const std::string& name : names_of(model)) known.insert(name);
  }
  for (const SolverBlock& solver : experiment.solvers) {
    for (const std::string& name : solver.models.values) {
      if (known.contains(name)) continue;
      experiment.refuse(solver.models.line,
                        fmt::format("no [[model]] has the label or source '{}'; {}", name,
                                    suggestion(name, {known.begin(), known.end()})));
    }
  }
}

}  // namespace

std::optional<std::int64_t> trials_of(const SweptCase& swept) {
  const Parameters& settings = swept.solver.settings;
  for (const Trials* trials : {&swept.solver.entry->trials, &swept.model.entry->trials}) {
    if (trials->of_all) return trials->of_all;
    const double time = settings.has("time") ? settings.seconds("time") : NAN;
    for (const auto& [seconds, count] : trials->by_time) {
      // Two spellings of one time may differ by rounding.
      if (std::abs(seconds - time) <= 1e-9 * seconds) return count;
    }
  }
  if (swept.solver.entry->trials.by_time.empty() && swept.model.entry->trials.by_time.empty())
    return std::nullopt;
  throw InputError{settings.has("time")
                       ? fmt::format("trials has no count for time = {}", settings.text("time"))
                       : "trials is given by time, so a [[solver]] with no time needs its own",
                   "time"};
}

std::vector<SweptCase> sweep(const Experiment& experiment) {
  const std::vector<SweptModel> models = sweep_models(experiment);
  check_model_names(experiment, models);
  std::set<std::string> labels;
  for (const SweptModel& model : models) labels.insert(base_label(model));
  std::vector<std::vector<SweptSolver>> solvers;  // of each entry
  Allowance for_solvers{experiment};
  for (const SolverBlock& entry : experiment.solvers) {
    sweep_solver(experiment, entry, for_solvers, solvers.emplace_back());
  }

  std::vector<SweptCase> cases;
  Allowance for_cases{experiment};
  for (const SweptModel& model : models) {
    const std::size_t earlier = cases.size();
    for (const std::vector<SweptSolver>& of_entry : solvers) {
      if (!is_meant_for(*of_entry.front().entry, model, labels)) continue;
      for (const SweptSolver& solver : of_entry) {
        for_cases.take(bytes_of(model) + bytes_of(solver), solver.entry->name.line);
        cases.push_back({model, solver});
      }
    }
    if (cases.size() == earlier) {
      experiment.refuse(model.entry->source.line,
                        fmt::format("no [[solver]] lists '{}' among its models", model.label));
    }
  }
  return cases;
}

}  // namespace atpomdp::detail
