#pragma once

#include <string>
#include <vector>

#include <atpomdp/bench/detail/episode/trial.hpp>
#include <atpomdp/bench/detail/spec/experiment.hpp>

// Expands the lists of an experiment. The results point into the experiment.
namespace atpomdp::detail {

inline constexpr std::size_t kMostCases = 100'000;

struct SweptModel {
  const ModelBlock* entry = nullptr;
  ModelSpec spec{};
  int steps = 1;
  std::string label{};  // distinct for distinct models
};

struct SweptSolver {
  const SolverBlock* entry = nullptr;
  std::string name{};
  Parameters settings{};
};

struct SweptCase {
  SweptModel model;
  SweptSolver solver;
};

// The solver's own count, or else its model's. Throws InputError if counts are given by time, and
// none is for this case.
std::optional<std::int64_t> trials_of(const SweptCase& swept);

// Every model with every solver that is meant for it, model by model. Within an entry, keys vary in
// alphabetical order, the last one fastest, so moving a line renumbers no case.
std::vector<SweptCase> sweep(const Experiment& experiment);

}  // namespace atpomdp::detail
