#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include <atpomdp/core/decision.hpp>
#include <atpomdp/core/error.hpp>
#include <atpomdp/core/parameters.hpp>

// What goes into a trial, and what comes out.
namespace atpomdp::detail {

struct ModelSpec {
  std::string source;              // a built-in name or a file, as the user wrote it
  std::filesystem::path folder{};  // what a relative path is relative to
  Parameters parameters{};         // of a built-in
  std::string history{};           // "A:Z,A:Z": episodes start from the belief after it
  std::string belief{};            // "P,P,...": episodes start from this belief

  friend bool operator==(const ModelSpec&, const ModelSpec&) = default;
};

// A fault in a ModelSpec, and not in a solver or its settings.
class ModelError : public InputError {
 public:
  using InputError::InputError;
};

// One model with one solver and one value of each setting.
struct Case {
  ModelSpec model;
  std::string solver;
  Parameters settings{};
  int steps = 1;

  friend bool operator==(const Case&, const Case&) = default;
};

// What is known of a case before any trial.
struct CaseInfo {
  std::string parameters;  // JSON: the solver's settings with defaults, and the model's under "set"
  std::string baseline;    // the solver that this one is measured against, or empty
  std::vector<std::string> actions;  // empty if they are continuous
  std::vector<std::string> map;      // top row first; empty if the model has none
  double discount = 1;
  // Whether every trial begins from one exact belief, with no terminal state in it. True bounds on
  // a first decision then bound the optimal return.
  bool has_fixed_start = false;
  std::vector<std::filesystem::path> files;  // those that the model, or a policy, was read from
  std::vector<std::string> warnings;
  std::uint64_t memory = 0;   // the caps of its searches, together
  double budget_seconds = 0;  // what a time budget allows for one trial, or 0
  double setup_seconds = 0;   // what describing it took, without the fingerprints
  std::string model_fingerprint;
  std::string solver_fingerprint;
};

struct TrialOptions {
  std::uint64_t seed = 0;
  std::uint64_t trial = 0;
  bool trace = false;
  const std::atomic<bool>* cancel = nullptr;
  int most_steps = INT32_MAX;  // to play, of an episode that the agent takes to be whole
};

struct CellProbability {
  Cell cell;
  double probability = 0;
};

struct StepRecord {
  Decision decision;  // `seconds` is the wait for it. A skipped step holds its check's bounds.
  double reward = 0;
  std::int64_t observation = -1;  // -1 if observations are not numbered
  // The numbers in an action or observation that is not itself numbered.
  std::vector<double> action_numbers;
  std::vector<double> observation_numbers;
  bool skipped = false;
  int optimal = -1;          // the audit's verdict: 1 or 0, or -1 for none
  double check_seconds = 0;  // spent on the skipping check while this step's action ran
  Cell cell;                 // where the agent really was when it decided
  Cell target_cell;          // and its target, if the model has one

  // Only when tracing.
  std::vector<CellProbability> belief;  // of where the target is, or else the agent
  std::string state_name;
  std::string action_name;
  std::string observation_name;
};

struct TrialRecord {
  std::vector<StepRecord> steps;
  double discounted_return = 0;
  double controlled_return = kUnknown;
  double plan_seconds = 0;   // waiting for decisions
  double check_seconds = 0;  // checking whether replanning can be skipped
  double total_seconds = 0;  // waiting, and executing at the case's execution time
  double setup_seconds =
      0;  // building the solver's tables; the same figure in each trial of a rank
  std::uint64_t recoveries = 0;  // times that the particle filter ran out
  Cell last_cell;                // where the episode ended
  std::vector<std::string> map;  // when tracing a model that is made anew for each trial
  bool cancelled = false;        // cut short, and not to be stored
};

}  // namespace atpomdp::detail
