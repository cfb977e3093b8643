#pragma once

#include <string>
#include <vector>

#include <atpomdp/core/parameters.hpp>

// How a model or a solver appears in --help, `list` and experiment files.
namespace atpomdp {

struct ModelInfo {
  std::string name;
  std::string description;
  std::vector<Parameter> parameters{};
  // The name of an integer parameter with no default, which makes part of the model at random. An
  // experiment that does not set it gives it a new value for each trial.
  std::string trial_seed{};
};

// For a solver that reads its own settings, and is compiled for each type of model. A SolverEntry
// needs neither.
struct SolverInfo {
  std::string name;
  std::string description;
  std::vector<Parameter> settings{};  // beyond those that every solver has
  std::string baseline{};             // the solver that reports compare it with
  std::string needs{};                // what it needs of a model, for the message that refuses one
};

}  // namespace atpomdp
