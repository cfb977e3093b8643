#pragma once

#include <vector>

#include <atpomdp/core/explicit_view.hpp>

// The exact Bayes filter.
namespace atpomdp {

// The belief after an action, before its observation.
Belief predict(const ExplicitView& model, const Belief& belief, Action action);

// The belief after an action and its observation. Throws InputError if that cannot happen.
Belief update(const ExplicitView& model, const Belief& belief, Action action, Index observation);

// One observation that an action can bring, and the belief that follows.
struct Outcome {
  Index observation = 0;
  double probability = 0;
  Belief belief;
};

// Every outcome of an action, in the order of the observations.
std::vector<Outcome> outcomes(const ExplicitView& model, const Belief& belief, Action action);

}  // namespace atpomdp
