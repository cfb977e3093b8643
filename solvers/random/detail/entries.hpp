#pragma once

#include <atpomdp/solvers/common/entry.hpp>
#include <atpomdp/solvers/random/random.hpp>

namespace atpomdp::detail {

// Every solver has a horizon. This one has no use for it, and so gives it a default.
struct RandomOptions {
  int horizon = 1;
};

SolverEntry<RandomOptions> random_entry();

template <class Add>
void add_random_solvers(Add add) {
  add(random_entry, [](const auto& model, const RandomOptions&) { return RandomSolver{model}; });
}

}  // namespace atpomdp::detail
