#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <atpomdp/solvers/detail/particles/sampler.hpp>
#include <atpomdp/solvers/leaves/detail/mdp_values.hpp>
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
      : model_{model}, options_{options}, random_{model, options.preferred} {
    if (options.leaves == Leaves::estimate) {
      estimate_.emplace(model, options.memory);
    } else if (options.rollout == BeliefRollout::guided) {
      guided_.emplace(model, options.memory);
    } else if (options.rollout == BeliefRollout::belief && !model_.abilities().belief_policy) {
      if (!model_.abilities().finite_states) {
        throw InputError{"belief rollouts need a model with belief_action(), or with finite states",
                         "rollout"};
      }
      qmdp_.emplace(model_.mdp(), options.memory);
    }
  }

  void prepare(int horizon) {
    if (estimate_) estimate_->prepare(horizon);
    if (qmdp_) qmdp_->prepare(horizon);
    if (guided_) guided_->prepare(horizon);
  }

  // Gives kUnknown if the meter interrupts it.
  double value(Particles belief, History history, int steps, Sampler<Model>& sampler,
               const BudgetMeter& meter, Rng& rng) {
    if (steps == 0 || belief.empty()) return 0;
    if (estimate_) {
      double mean = 0;
      for (const auto& [state, weight] : belief) mean += weight * (*estimate_)(state, steps);
      return mean;
    }
    if (options_.rollout == BeliefRollout::belief)
      return filtered(belief, steps, sampler, meter, rng);
    State state = draw_state(belief, rng);
    if (guided_) return roll_out(model_, *guided_, state, history, steps, rng);
    return roll_out(model_, random_, state, history, steps, rng);
  }

 private:
  // A rollout that carries the belief along, and is paid its mean rewards.
  double filtered(Particles belief, int steps, Sampler<Model>& sampler, const BudgetMeter& meter,
                  Rng& rng) {
    double value = 0;
    for (double weight = 1; steps > 0; --steps) {
      if (meter.interrupted()) return kUnknown;
      const ActionOf<Model> action = act_on(belief, steps, rng);
      if (!is_allowed(model_, belief, action))
        return value + weight * dead_end_value(model_, steps);
      // The belief is the last posterior, which only weigh() overwrites.
      sampler.predict(belief, action, options_.particles, rng, prediction_);
      value += weight * prediction_.reward;
      weight *= model_.discount() * prediction_.alive;
      sampler.observe(action, 1, rng, prediction_);
      if (prediction_.readings.empty()) break;
      belief = sampler.weigh(action, prediction_.readings.front().observation, prediction_);
    }
    return value;
  }

  ActionOf<Model> act_on(Particles belief, [[maybe_unused]] int steps, Rng& rng) {
    if constexpr (MayBeFinite<Model>) {
      if (qmdp_) {
        entries_.clear();
        for (const auto& [state, weight] : belief)
          entries_.push_back({model_.state_index(state), weight});
        values_.resize(model_.action_count());
        qmdp_->of_actions(entries_, steps, values_);
        AllowedActions{model_, belief}.strike_others(values_);
        return static_cast<Action>(std::ranges::max_element(values_) - values_.begin());
      }
    }
    return model_.belief_action(belief, rng);
  }

  Complete<Model> model_;
  PftDpwOptions options_;
  RandomRollout<Model> random_;
  std::optional<GuidedRollout<Model>> guided_;
  std::optional<ValueEstimate<Model>> estimate_;
  std::optional<MdpValues> qmdp_;
  typename Sampler<Model>::Prediction prediction_;
  std::vector<Entry> entries_;
  std::vector<double> values_;
};

}  // namespace atpomdp::detail
