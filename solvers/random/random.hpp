#pragma once

#include <algorithm>
#include <vector>

#include <atpomdp/solvers/common/detail/random_actions.hpp>
#include <atpomdp/solvers/common/solver.hpp>
#include <atpomdp/solvers/detail/particles/live_particles.hpp>

namespace atpomdp {

// Picks any allowed action with equal chance, or as the model draws continuous ones. It is the
// floor for every comparison.
template <PomdpModel Model>
class RandomSolver {
 public:
  using State = typename Model::State;

  explicit RandomSolver(const Model& model) : model_{model} {}

  Decision plan(const ParticleBelief<State>& belief, const Request& request) const {
    Rng rng = request.rng;
    Decision decision =
        model_.abilities().continuous_actions ? drawn(belief, rng) : numbered(belief, rng);
    decision.restricted = model_.abilities().legal_actions;
    return decision;
  }

 private:
  Decision numbered([[maybe_unused]] const ParticleBelief<State>& belief, Rng& rng) const {
    AllowedActions allowed;
    if constexpr (GenerativeModel<Model>) allowed = {model_, belief.particles()};
    if (allowed.is_dead_end()) return allowed.last_resort();
    std::vector values(model_.action_count(), kUnknown);
    allowed.strike_others(values);
    Decision decision = decide_by_value(values);
    do {
      decision.action = rng.below(values.size());
    } while (!allowed.contains(decision.action));
    return decision;
  }

  Decision drawn(const ParticleBelief<State>& belief, Rng& rng) const {
    std::vector<Particle<State>> live;
    detail::live_particles(model_, belief, live);
    Decision decision{.bounds = {{kUnknown, kUnknown}}};
    set_action(
        detail::model_of(model_), decision,
        detail::draw_for_belief(model_, belief, std::span<const Particle<State>>{live}, rng));
    return decision;
  }

  detail::Complete<Model> model_;
};

}  // namespace atpomdp
