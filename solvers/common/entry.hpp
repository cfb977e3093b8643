#pragma once

#include <string>

#include <atpomdp/solvers/common/settings.hpp>

namespace atpomdp {

// What a solver needs of a model, beyond a simulator.
struct Needs {
  bool finite_actions = true;  // false for a solver that can also draw continuous ones
  bool likelihood = false;
  bool observation_keys = false;
  bool finite_states = false;
  bool explicit_model = false;
  bool own_file = false;  // a file made for the model, so that it serves no model by itself
};

// All that a catalog knows of a solver, but for how to make it.
template <class Options>
struct SolverEntry {
  std::string name;
  std::string description;
  std::string baseline{};  // the solver that reports compare it with
  Needs needs{};
  Settings<Options> settings{};  // beyond those that every solver has
};

}  // namespace atpomdp
