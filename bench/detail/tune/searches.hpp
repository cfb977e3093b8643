#pragma once

#include <string>
#include <vector>

#include <atpomdp/bench/detail/episode/trial_runner.hpp>
#include <atpomdp/bench/detail/spec/experiment.hpp>
#include <atpomdp/bench/detail/tune/race.hpp>

namespace atpomdp::detail {

// The settings to choose for one solver, on one model, under one budget.
struct SettingSearch {
  Case start;  // with the first value of each axis
  std::string model_label;
  std::string solver_label;
  std::vector<Axis> axes;  // each has several values
  std::vector<std::string> warnings;
  std::string model_named{};  // in the printed table; empty if the experiment has only this model
  std::int64_t trials = 0;    // over all the combinations

  [[nodiscard]] Case at(const Combination& combination) const;
};

// Empty lists let everything through.
struct SearchFilter {
  std::vector<std::string> solvers;  // names or labels
  std::vector<std::string> models;   // sources or labels
};

// Each list of a [[solver]] becomes an axis, but for those of budgets and topologies, which make
// separate searches. So does each setting that it leaves out, if the solver suggests values that
// suit the model. Throws InputError, with the line, for what `run` would refuse. `trials` takes the
// place of the file's counts.
std::vector<SettingSearch> setting_searches(const Catalog& catalog, TrialRunner& runner,
                                            const Experiment& experiment,
                                            const SearchFilter& filter,
                                            std::optional<std::int64_t> trials);

// A [[solver]] table for an experiment file. It is limited to the model if that is named.
std::string solver_table_text(const Catalog& catalog, const Case& which, const std::string& label,
                              const std::string& model);

}  // namespace atpomdp::detail
