#pragma once

#include <algorithm>
#include <utility>

#include <atpomdp/solvers/common/detail/progress_pace.hpp>
#include <atpomdp/solvers/pomcp/detail/search_tree.hpp>

namespace atpomdp {

// Silver and Veness's partially observable Monte Carlo planning (POMCP, 2010): a Monte Carlo tree
// search over histories, each simulation from a state drawn from the belief. It is the baseline of
// AtPomcp. It branches on observations, so they must be integers, or the model must bin them with
// observation_key().
template <GenerativeModel Model, RolloutPolicy<Model> Rollout = RandomRollout<Model>>
requires HasObservationKeys<Model>
class Pomcp {
 public:
  explicit Pomcp(const Model& model, const PomcpOptions& options = {})
      : Pomcp{model, options, detail::default_rollout<Rollout>(model, options)} {}
  Pomcp(const Model& model, const PomcpOptions& options, Rollout rollout)
      : model_{model},
        leaves_{model, options, std::move(rollout)},
        tree_{model, options, options.memory},
        reuses_{options.reuse} {}

  void prepare(int horizon) { leaves_.prepare(horizon); }

  Decision plan(const ParticleBelief<typename Model::State>& belief, const Request& request) {
    prepare(request.horizon);
    const BudgetMeter meter{request.budget};
    const AllowedActions allowed{model_, belief.particles()};
    const bool follows = reuses_ && request.last_step && !allowed.is_dead_end();
    if (!follows || !tree_.follow(*request.last_step, allowed)) tree_.clear();
    if (allowed.is_dead_end()) return allowed.last_resort();
    tree_.begin(request, request.rng, allowed, leaves_);
    const detail::StartSampler start{belief.particles()};
    const std::uint64_t limit = meter.simulation_limit(kDefaultSimulations);
    detail::ProgressPace pace;
    while (tree_.grow(start, std::min(limit, pace.next()), meter) && tree_.simulations() < limit &&
           pace.is_due(tree_.simulations())) {
      const Decision so_far = decide_by_value(tree_.action_values());
      detail::Watch::note_search(
          {.estimate = so_far.bounds[so_far.action].lower, .simulations = tree_.simulations()});
    }

    Decision decision = decide_by_value(tree_.action_values());
    decision.restricted = allowed.restricted();
    decision.simulations = tree_.simulations();
    decision.nodes = tree_.nodes();
    decision.bytes = tree_.bytes();
    decision.seconds = meter.seconds();
    return decision;
  }

 private:
  detail::Complete<Model> model_;
  detail::LeafValues<Model, Rollout> leaves_;
  detail::SearchTree<Model, Rollout, detail::Branching::full> tree_;
  bool reuses_;
};

}  // namespace atpomdp
