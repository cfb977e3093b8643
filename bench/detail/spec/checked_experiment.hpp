#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <atpomdp/bench/detail/episode/trial.hpp>
#include <atpomdp/bench/detail/spec/experiment.hpp>
#include <atpomdp/bench/detail/store/manifest.hpp>

namespace atpomdp::detail {

// What the command line puts in the place of the file's values.
struct Overrides {
  std::optional<std::int64_t> trials{};
  std::optional<std::int64_t> particles{};  // for each solver that takes them
  bool defaults_of_format_1 = false;        // for a run that began with them
};

// The checked cases of an experiment.
struct CheckedExperiment {
  struct Cost {
    double setup_seconds = 0;   // what a rank pays to take the case up
    double budget_seconds = 0;  // what a time budget allows for one trial, or 0
  };

  Manifest manifest;
  std::vector<Cost> costs;                   // of each case
  int most_threads = 0;                      // the greatest `threads` setting of any case
  std::uint64_t most_memory = 0;             // that the searches of any one case may take
  std::uint64_t most_given_memory = 0;       // and of those that set their own
  std::vector<std::filesystem::path> files;  // the experiment, and those of its models
  std::vector<std::string> warnings;

  // Numbers the cases as a run that has these stored does, with any new ones last.
  void keep_numbers_of(const Manifest& stored);
};

// `describe` is TrialRunner::describe. Its errors come out with the line that they are about.
CheckedExperiment check_experiment(const Experiment& experiment, const Overrides& overrides,
                                   const std::function<CaseInfo(const Case&)>& describe);

// The case that CaseRow::spec stands for.
Case case_from_spec(const std::string& spec, const std::filesystem::path& folder);

// The settings that the experiment gave this case: "horizon=4 particles=100".
std::string given_settings(const CaseRow& row);

// Throws InputError unless the files in `folder` have these Manifest::model_hashes.
void check_model_files(const std::string& model_hashes, const std::filesystem::path& folder);

}  // namespace atpomdp::detail
