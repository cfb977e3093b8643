#pragma once

#include <utility>

#include <atpomdp/solvers/pomcp/search_tree.hpp>

namespace atpomdp {

// Silver and Veness's POMCP: the baseline of AtPomcp. It branches on observations, so they must be
// integers, or the model must bin them with observation_key().
template <GenerativeModel Model, RolloutPolicy<Model> Rollout = RandomRollout<Model>>
requires detail::KeysObservations<Model>
class Pomcp {
 public:
  explicit Pomcp(const Model& model, const PomcpOptions& options = {})
      : Pomcp{model, options, Rollout{model}} {}
  Pomcp(const Model& model, const PomcpOptions& options, Rollout rollout)
      : rollout_{std::move(rollout)}, tree_{model, options, options.memory} {}

  void prepare(int horizon) {
    detail::check_horizon(horizon);
    if constexpr (requires { rollout_.prepare(horizon); }) rollout_.prepare(horizon);
  }

  Decision plan(const ParticleBelief<typename Model::State>& belief, const Request& request) {
    prepare(request.horizon);
    const detail::Meter meter{request.budget};
    tree_.begin(request.horizon, request.rng, rollout_);
    tree_.grow(detail::StartSampler{belief}, detail::simulation_limit(request.budget), meter);

    Decision decision = decide_by_value(tree_.action_values());
    decision.simulations = tree_.simulations();
    decision.nodes = tree_.nodes();
    decision.bytes = tree_.bytes();
    decision.seconds = meter.seconds();
    return decision;
  }

 private:
  Rollout rollout_;
  detail::SearchTree<Model, Rollout, detail::Branching::full> tree_;
};

}  // namespace atpomdp
