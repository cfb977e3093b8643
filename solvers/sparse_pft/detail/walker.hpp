#pragma once

#include <algorithm>
#include <string_view>
#include <vector>

#include <atpomdp/solvers/common/allowed_actions.hpp>
#include <atpomdp/solvers/common/detail/integer_map.hpp>
#include <atpomdp/solvers/detail/bounds/tree.hpp>
#include <atpomdp/solvers/detail/bounds/upper_table.hpp>
#include <atpomdp/solvers/detail/bounds/walk_budget.hpp>
#include <atpomdp/solvers/detail/particles/sampler.hpp>
#include <atpomdp/solvers/sparse_pft/options.hpp>

namespace atpomdp::detail {

// Sparse sampling of the lower or the upper tree under a pattern, depth first, on one thread.
//
// A node's samples come from a stream that its path alone decides, and all its actions draw from
// that one stream. So every walk, and the refined tree too, meets the same samples at a node.
template <LikelihoodModel Model>
class alignas(64) SampledWalker {
 public:
  using State = typename Model::State;
  using Particles = typename Sampler<Model>::Particles;
  using Prediction = typename Sampler<Model>::Prediction;

  // What is left to walk: a letter for each step after this decision.
  using Pattern = std::string_view;

  SampledWalker(const Model& model, const SparsePftOptions& options,
                const UpperTable* qmdp = nullptr)
      : model_{model},
        qmdp_{qmdp},
        sampler_{model},
        particles_{options.particles},
        observations_{options.observations},
        revealed_particles_{options.revealed_particles.value_or(
            model_.abilities().explicit_model ? options.particles : 1)},
        memory_{options.memory},
        uses_state_bounds_{options.tables && !options.pattern} {}

  void begin(int horizon, const Rng& rng, WalkBudget& budget) {
    levels_.resize(std::max<std::size_t>(levels_.size(), horizon));
    sampler_.limit(memory_, horizon);
    revealed_rng_ = rng;
    budget_ = &budget;
    tally_ = {};
    forget_revealed();
    steps_before_ = sampler_.particle_steps();
  }

  // The values of revealed states hold for one pattern only.
  void forget_revealed() { revealed_.clear(); }

  [[nodiscard]] std::uint64_t closed_edges() const { return tally_.edges; }
  [[nodiscard]] std::uint64_t particle_steps() const {
    return sampler_.particle_steps() - steps_before_;
  }
  [[nodiscard]] Sampler<Model>& sampler() { return sampler_; }

  [[nodiscard]] bool has_time(std::size_t particles) {
    return budget_->has_time(tally_, particles);
  }

  // Samples a closed edge into the buffers for `steps` left.
  Prediction& expand(Particles belief, Action action, int steps, Rng rng) {
    Prediction& prediction = levels_[steps - 1];
    sampler_.predict(belief, action, particles_, rng, prediction);
    sampler_.observe(action, observations_, rng, prediction);
    return prediction;
  }

  double value(Side side, Particles belief, Pattern pattern, const Rng& rng) {
    return value(side, belief, pattern, rng, particles_);
  }
  double action_value(Side side, Particles belief, Action action, Pattern pattern, const Rng& rng) {
    return action_value(side, belief, action, pattern, rng, particles_);
  }

 private:
  double value(Side side, Particles belief, Pattern pattern, const Rng& rng, std::size_t count) {
    double best = -kInfinity;
    for (Action action = 0; action < model_.action_count(); ++action) {
      best = std::max(best, action_value(side, belief, action, pattern, rng, count));
    }
    if (!model_.abilities().legal_actions || best != kNotAllowed) return best;
    return dead_end_value(model_, static_cast<int>(pattern.size()) + 1);
  }

  // Once the budget is spent the result means nothing, and the caller must drop it.
  double action_value(Side side, Particles belief, Action action, Pattern pattern, Rng rng,
                      std::size_t count) {
    if (!is_allowed(model_, belief, action)) return kNotAllowed;
    if (pattern.empty()) return sampler_.mean_reward(belief, action, count, rng);
    const bool closed = pattern.front() == 'c';
    const std::size_t work = closed ? count * observations_ : count;
    if (!(closed && side == Side::lower ? budget_->allows_closing(tally_, work)
                                        : budget_->allows(tally_, work)))
      return 0;

    Prediction& prediction = levels_[pattern.size()];
    const Pattern rest = pattern.substr(1);
    sampler_.predict(belief, action, count, rng, prediction);
    double later = 0;
    if (closed) {
      sampler_.observe(action, observations_, rng, prediction);
      for (std::size_t at = 0; at < prediction.readings.size() && has_time(count); ++at) {
        const auto& [observation, probability, index] = prediction.readings[at];
        later += probability * value(side, sampler_.weigh(action, observation, prediction), rest,
                                     rng.split(at), count);
      }
    } else if (side == Side::upper) {
      for (std::size_t at = 0; at < prediction.particles.size() && has_time(1); ++at) {
        const auto& [state, weight] = prediction.particles[at];
        later += prediction.alive * weight * revealed_value(state, rest, rng, at);
      }
    } else if (model_.abilities().lower_bound && uses_state_bounds_) {
      for (const auto& [state, weight] : prediction.particles) {
        later += prediction.alive * weight *
                 model_.value_lower_bound(state, static_cast<int>(pattern.size()));
      }
    } else if (!prediction.particles.empty()) {
      later = prediction.alive * value(side, prediction.particles, rest, rng.split(0), count);
    }
    return prediction.reward + model_.discount() * later;
  }

  double revealed_value(const State& state, Pattern pattern, const Rng& rng, std::size_t particle) {
    const int steps = static_cast<int>(pattern.size()) + 1;
    if (model_.abilities().upper_bound && uses_state_bounds_)
      return model_.value_upper_bound(state, steps);
    if (qmdp_ != nullptr && pattern.find('c') == Pattern::npos)
      return qmdp_->best(steps, model_.state_index(state));
    const Particle<State> certain{state, 1};
    if (!model_.abilities().explicit_model)
      return value(Side::upper, {&certain, 1}, pattern, rng.split(particle), revealed_particles_);
    // The samples depend on the state and depth alone, so remembering them changes nothing.
    const std::uint64_t key = std::uint64_t{model_.state_index(state)} << 16U | steps;
    if (const double* known = revealed_.find(key)) return *known;
    const double found =
        value(Side::upper, {&certain, 1}, pattern, revealed_rng_.split(~key), revealed_particles_);
    if (revealed_.size() < memory_ / 256) revealed_.find_or_add(key, found);
    return found;
  }

  Complete<Model> model_;
  const UpperTable* qmdp_;
  Sampler<Model> sampler_;
  std::size_t particles_;
  std::size_t observations_;
  std::size_t revealed_particles_;
  std::uint64_t memory_;
  // Whether the model's own bounds stand for all that follows an open edge. With no fixed pattern,
  // every later edge is open too.
  bool uses_state_bounds_;
  std::vector<Prediction> levels_;
  IntegerMap<double> revealed_;
  Rng revealed_rng_;
  WalkBudget* budget_ = nullptr;
  WalkBudget::Tally tally_;
  std::uint64_t steps_before_ = 0;
};

}  // namespace atpomdp::detail
