#pragma once

#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include <atpomdp/core/error.hpp>
#include <atpomdp/core/explicit_view.hpp>

// The exact Bayes filter, whose belief is all that a POMDP needs of its history (Åström, 1965). It
// moves the belief by the transitions, and then weighs it by the likelihood of the observation.
namespace atpomdp {

// The belief after an action, before its observation.
Belief predict(const ExplicitView& model, const Belief& belief, Action action);

// The belief after an action and its observation. Throws InputError if that cannot happen.
Belief update(const ExplicitView& model, const Belief& belief, Action action, Index observation);

namespace detail {

// The belief given that the episode is still running. One with no live state stays as it is.
Belief while_running(const ExplicitView& mdp, Belief belief);

// One step of the filter over an MDP, given that the action was legal and the episode goes on.
// Gives nothing if no state is left that explains the observation.
std::optional<Belief> weighed_update(const ExplicitView& mdp, const Belief& belief, Action action,
                                     const std::function<double(Index)>& likelihood);

}  // namespace detail

// The same for a model that does not list its observations. It takes the episode not to have ended.
template <FiniteStateModel Model>
requires(!ExplicitModel<Model>) Belief
    update(const Model& model, const Belief& belief, Action action,
           const typename Model::Observation& observation) {
  auto updated =
      detail::weighed_update(ExplicitView::fully_observed(model), belief, action, [&](Index next) {
        return detail::checked_likelihood(model.likelihood(action, next, observation));
      });
  if (!updated)
    throw InputError{"the observation is impossible after this action from this belief"};
  return std::move(*updated);
}

// One observation that an action can bring, and the belief that follows.
struct Outcome {
  Index observation = 0;
  double probability = 0;
  Belief belief;
};

// Every outcome of an action, in the order of the observations.
std::vector<Outcome> outcomes(const ExplicitView& model, const Belief& belief, Action action);

}  // namespace atpomdp
