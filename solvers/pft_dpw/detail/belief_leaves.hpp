#pragma once

#include <optional>
#include <span>
#include <utility>

#include <atpomdp/solvers/detail/particles/sampler.hpp>
#include <atpomdp/solvers/leaves/detail/belief_policy.hpp>
#include <atpomdp/solvers/leaves/detail/state_leaves.hpp>
#include <atpomdp/solvers/pft_dpw/options.hpp>

namespace atpomdp::detail {

// Values a leaf that is a particle belief, in the way that the options ask.
template <HasLikelihood Model>
class BeliefLeaves {
 public:
  using State = typename Model::State;
  using History = typename Complete<Model>::History;
  using Particles = std::span<const Particle<State>>;

  BeliefLeaves(const Model& model, const PftDpwOptions& options)
      : model_{model},
        particles_{options.particles},
        by_state_{model, options, options.rollout == BeliefRollout::guided} {
    if (options.leaves == Leaves::rollout && options.rollout == BeliefRollout::belief)
      policy_.emplace(model, options.memory, "rollout");
  }

  void prepare(int horizon) {
    by_state_.prepare(horizon);
    if (policy_) policy_->prepare(horizon);
  }

  // Gives kUnknown if the meter interrupts it.
  double value(Particles belief, History history, int steps, Sampler<Model>& sampler,
               const BudgetMeter& meter, Rng& rng) {
    if (steps == 0 || belief.empty()) return 0;
    if (const auto* estimate = by_state_.estimate()) {
      double mean = 0;
      for (const auto& [state, weight] : belief) mean += weight * (*estimate)(state, steps);
      return mean;
    }
    if (policy_) return filtered(belief, steps, sampler, meter, rng);
    State state = draw_state(belief, rng);
    return by_state_.value(state, history, steps, rng);
  }

 private:
  // A rollout that carries the belief along, and is paid its mean rewards.
  double filtered(Particles belief, int steps, Sampler<Model>& sampler, const BudgetMeter& meter,
                  Rng& rng) {
    double value = 0;
    for (double weight = 1; steps > 0; --steps) {
      if (meter.interrupted()) return kUnknown;
      const ActionOf<Model> action = (*policy_)(belief, steps, rng);
      if (!is_allowed(model_, belief, action))
        return value + weight * dead_end_value(model_, steps);
      // The belief is the last posterior, which only weigh() overwrites.
      sampler.predict(belief, action, particles_, rng, prediction_);
      value += weight * prediction_.reward;
      weight *= model_.discount() * prediction_.alive;
      sampler.observe(action, 1, rng, prediction_);
      if (prediction_.readings.empty()) break;
      belief = sampler.weigh(action, prediction_.readings.front().observation, prediction_);
    }
    return value;
  }

  Complete<Model> model_;
  std::size_t particles_;
  StateLeaves<Model> by_state_;
  std::optional<BeliefPolicy<Model>> policy_;
  typename Sampler<Model>::Prediction prediction_;
};

}  // namespace atpomdp::detail
