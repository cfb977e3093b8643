#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include <atpomdp/core/detail/parallel.hpp>
#include <atpomdp/solvers/common/detail/progress_pace.hpp>
#include <atpomdp/solvers/pomcp/detail/search_tree.hpp>

namespace atpomdp {

// Kong and Indelman's AT-POMCP (2026): Pomcp with a topology that starts open and closes as
// simulations accumulate. A lower and an upper tree grow as parallel tasks, each to the budget's
// simulations, and the lower one chooses.
template <GenerativeModel Model, RolloutPolicy<Model> Rollout = RandomRollout<Model>>
requires HasObservationKeys<Model>
class AtPomcp {
 public:
  explicit AtPomcp(const Model& model, const PomcpOptions& options = {})
      : AtPomcp{model, options, detail::default_rollout<Rollout>(model, options)} {}
  AtPomcp(const Model& model, const PomcpOptions& options, Rollout rollout)
      : model_{model},
        leaves_{model, options, std::move(rollout)},
        options_{options},
        threads_{std::min(2, detail::resolve_threads(options.threads))},
        topology_{options},
        lower_{model, options, options.memory / 2},
        upper_{model, options, options.memory / 2} {
    detail::check_epsilon(options_.epsilon);
    if (options.reuse && options.pattern)
      throw InputError{"a tree cannot be reused under a fixed topology", "reuse"};
  }

  [[nodiscard]] const PomcpOptions& options() const { return options_; }

  void prepare(int horizon) { leaves_.prepare(horizon); }

  Decision plan(const ParticleBelief<typename Model::State>& belief, const Request& request) {
    prepare(request.horizon);
    const BudgetMeter meter{request.budget};
    const AllowedActions allowed{model_, belief.particles()};
    const bool follows = options_.reuse && request.last_step && !allowed.is_dead_end();
    if (!follows || !lower_.follow(*request.last_step, allowed) ||
        !upper_.follow(*request.last_step, allowed)) {
      topology_.clear();
      lower_.clear();
      upper_.clear();
    }
    if (allowed.is_dead_end()) return allowed.last_resort();
    const detail::StartSampler start{belief.particles()};
    topology_.begin(request.rng.split(0), meter.edge_limit());
    lower_.begin(request, request.rng.split(1), allowed, leaves_, &topology_);
    upper_.begin(request, request.rng.split(2), allowed, leaves_, &topology_);

    const std::uint64_t limit = meter.simulation_limit(kDefaultSimulations);
    detail::ProgressPace pace;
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
      if (pace.is_due(pause))
        detail::Watch::note_search({.actions = decide().bounds, .simulations = pause});
    }

    Decision decision = decide();
    decision.restricted = allowed.restricted();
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
      separated =
          separated && (action == decision.action || chosen >= uppers[action] - options_.epsilon);
    }
    decision.guarantee = separated ? Guarantee::estimated : Guarantee::none;
    decision.closed_edges = topology_.closed_edges();
    decision.simulations = lower_.simulations();
    decision.nodes = lower_.nodes() + upper_.nodes();
    decision.bytes = lower_.bytes() + upper_.bytes();
    return decision;
  }

  detail::Complete<Model> model_;
  detail::LeafValues<Model, Rollout> leaves_;
  PomcpOptions options_;
  int threads_;
  detail::ProgressiveTopology topology_;
  detail::SearchTree<Model, Rollout, detail::Branching::lower> lower_;
  detail::SearchTree<Model, Rollout, detail::Branching::upper> upper_;
};

}  // namespace atpomdp
