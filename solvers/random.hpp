#pragma once

#include <vector>

#include <atpomdp/solvers/solver.hpp>

namespace atpomdp {

// Picks any action with equal chance: the floor for every comparison.
template <GenerativeModel Model>
class RandomSolver {
 public:
  explicit RandomSolver(const Model& model) : actions_{static_cast<Action>(model.action_count())} {}

  Decision plan(const ParticleBelief<typename Model::State>& /*belief*/,
                const Request& request) const {
    Decision decision = decide_by_value(std::vector(actions_, kUnknown));
    decision.action = Rng{request.rng}.below(actions_);
    return decision;
  }

 private:
  Action actions_;
};

}  // namespace atpomdp
