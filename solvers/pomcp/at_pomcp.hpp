#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include <atpomdp/core/detail/parallel.hpp>
#include <atpomdp/solvers/pomcp/search_tree.hpp>

namespace atpomdp {

// POMCP with a topology that starts open and closes as simulations accumulate. A lower and an
// upper tree grow as parallel tasks, each to the budget's simulations, and the lower one chooses.
template <GenerativeModel Model, RolloutPolicy<Model> Rollout = RandomRollout<Model>>
requires detail::KeysObservations<Model>
class AtPomcp {
 public:
  explicit AtPomcp(const Model& model, const PomcpOptions& options = {})
      : AtPomcp{model, options, Rollout{model}} {}
  AtPomcp(const Model& model, const PomcpOptions& options, Rollout rollout)
      : rollout_{std::move(rollout)},
        epsilon_{options.epsilon},
        threads_{std::min(2, detail::resolve_threads(options.threads))},
        topology_{options},
        lower_{model, options, options.memory / 2},
        upper_{model, options, options.memory / 2} {
    detail::check_epsilon(epsilon_);
  }

  void prepare(int horizon) {
    detail::check_horizon(horizon);
    if constexpr (requires { rollout_.prepare(horizon); }) rollout_.prepare(horizon);
  }

  Decision plan(const ParticleBelief<typename Model::State>& belief, const Request& request) {
    prepare(request.horizon);
    const detail::Meter meter{request.budget};
    const detail::StartSampler start{belief};
    topology_.begin(request.rng.split(0), meter.edge_limit());
    lower_.begin(request.horizon, request.rng.split(1), rollout_, &topology_);
    upper_.begin(request.horizon, request.rng.split(2), rollout_, &topology_);

    const std::uint64_t limit = detail::simulation_limit(request.budget);
    while (lower_.simulations() < limit) {
      const std::uint64_t pause = std::min(limit, topology_.next_pause(lower_.simulations()));
      const double work =
          200.0 * request.horizon * static_cast<double>(pause - lower_.simulations());
      std::array<bool, 2> finished{};
      detail::parallel_for(2, detail::threads_for(work, threads_), [&](std::size_t tree, int) {
        finished[tree] =
            tree == 0 ? lower_.grow(start, pause, meter) : upper_.grow(start, pause, meter);
      });
      if (!finished[0] || !finished[1]) break;
      if (pause < limit) topology_.refine(pause);
    }

    Decision decision = decide();
    decision.seconds = meter.seconds();
    return decision;
  }

 private:
  // The two means are noisy and may cross. They are reported as they are, but an action separates
  // only if the lesser of its two does.
  [[nodiscard]] Decision decide() const {
    Decision decision = decide_by_value(lower_.action_values());
    const std::vector<double> uppers = upper_.action_values();
    const double chosen = std::min(decision.bounds[decision.action].lower, uppers[decision.action]);
    bool separated = !std::isnan(chosen);
    for (Action action = 0; action < uppers.size(); ++action) {
      decision.bounds[action].upper = uppers[action];
      separated = separated && (action == decision.action || chosen >= uppers[action] - epsilon_);
    }
    decision.guarantee = separated ? Guarantee::estimated : Guarantee::none;
    decision.closed_edges = topology_.closed_edges();
    decision.simulations = lower_.simulations();
    decision.nodes = lower_.nodes() + upper_.nodes();
    decision.bytes = lower_.bytes() + upper_.bytes();
    return decision;
  }

  Rollout rollout_;
  double epsilon_;
  int threads_;
  detail::ProgressiveTopology topology_;
  detail::SearchTree<Model, Rollout, detail::Branching::lower> lower_;
  detail::SearchTree<Model, Rollout, detail::Branching::upper> upper_;
};

}  // namespace atpomdp
