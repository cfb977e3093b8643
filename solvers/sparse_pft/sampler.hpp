#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include <atpomdp/core/detail/model_traits.hpp>
#include <atpomdp/core/particles.hpp>

namespace atpomdp::detail {

// The particle filter inside the tree, for one thread. Particle sets hold live states only, with
// weights that sum to 1. An explicit model's equal states are merged, and so are equal
// observations.
template <LikelihoodModel Model>
class Sampler {
 public:
  using State = typename Model::State;
  using Observation = typename Model::Observation;
  using Particles = std::span<const Particle<State>>;

  struct Reading {
    Observation observation;
    double probability;
  };

  // The buffers of one edge, which the caller keeps and reuses.
  struct Prediction {
    double reward = 0;
    double alive = 0;  // the probability that the episode goes on
    std::vector<Particle<State>> particles;
    std::vector<Observation> sensed;  // by each particle, where the model draws both in one step
    std::vector<Reading> readings;
    std::vector<Particle<State>> posterior;
  };

  explicit Sampler(const Model& model) : model_{&model} {
    if constexpr (ExplicitModel<Model>) counts_.resize(model.state_count());
  }

  [[nodiscard]] std::uint64_t particle_steps() const { return particle_steps_; }

  // Resamples `count` particles, and moves each one step.
  void predict(Particles belief, Action action, std::size_t count, Rng& rng, Prediction& out) {
    states_.resize(count, belief.front().state);
    resample<State>(belief, states_, rng);
    particle_steps_ += count;
    out.particles.clear();
    if constexpr (ExplicitModel<Model>) {
      out.reward = mean_reward(belief, action, count, rng);
      move_and_merge(action, rng, out);
    } else {
      move_each(action, rng, out);
    }
    double alive = 0;
    for (const auto& particle : out.particles) alive += particle.weight;
    for (auto& particle : out.particles) particle.weight /= alive;
    out.alive = alive / static_cast<double>(count);
  }

  // Samples `count` observations of a prediction.
  void observe(Action action, std::size_t count, Rng& rng, Prediction& out) {
    out.readings.clear();
    if (out.particles.empty()) return;
    const double share = out.alive / static_cast<double>(count);
    if constexpr (ExplicitModel<Model>) {
      states_.resize(count);
      resample<State>(out.particles, states_, rng);
      for (const Index next : states_)
        add_reading(model_->sample_observation(action, next, rng), share, out);
    } else {
      for (std::size_t drawn = 0; drawn < count; ++drawn)
        add_reading(out.sensed[rng.below(out.sensed.size())], share, out);
    }
  }

  // The prediction, weighed by one of its observations.
  Particles weigh(Action action, const Observation& observation, Prediction& out) const {
    out.posterior.clear();
    double total = 0;
    for (const auto& [state, weight] : out.particles) {
      const double weighed = weight * model_->likelihood(action, state, observation);
      if (weighed > 0) out.posterior.push_back({state, weighed});
      total += weighed;
    }
    if (out.posterior.empty())
      throw InputError{"the model gives likelihood 0 to an observation that its own step drew"};
    for (auto& particle : out.posterior) particle.weight /= total;
    return out.posterior;
  }

  // Where the model gives no mean, at least `count` rewards are sampled.
  double mean_reward(Particles belief, Action action, std::size_t count, Rng rng) const {
    const std::size_t draws =
        GivesMeanReward<Model> ? 1 : (count + belief.size() - 1) / belief.size();
    double sum = 0;
    for (const auto& [state, weight] : belief) {
      for (std::size_t draw = 0; draw < draws; ++draw)
        sum += weight * reward_of(*model_, state, action, rng);
    }
    return sum / static_cast<double>(draws);
  }

 private:
  void move_and_merge(Action action, Rng& rng, Prediction& out) {
    if constexpr (requires { model_->advance(std::span{states_}, action, rng); }) {
      model_->advance(std::span{states_}, action, rng);
    } else {
      for (Index& state : states_) state = model_->sample_next(state, action, rng);
    }
    // Distinct states gather at the front, with no branch to mispredict.
    std::size_t distinct = 0;
    for (const Index state : states_) {
      states_[distinct] = state;
      distinct += counts_[state]++ == 0 ? 1 : 0;
    }
    for (const Index state : std::span{states_}.first(distinct)) {
      if (!model_->terminal(state))
        out.particles.push_back({state, static_cast<double>(counts_[state])});
      counts_[state] = 0;
    }
  }

  void move_each(Action action, Rng& rng, Prediction& out) {
    out.sensed.clear();
    double rewards = 0;
    for (const State& state : states_) {
      const auto step = model_->step(state, action, rng);
      rewards += step.reward;
      if (model_->terminal(step.next)) continue;
      out.particles.push_back({step.next, 1});
      out.sensed.push_back(step.observation);
    }
    out.reward = rewards / static_cast<double>(states_.size());
  }

  static void add_reading(const Observation& observation, double share, Prediction& out) {
    if constexpr (Countable<Observation>) {
      const auto known = std::ranges::find(out.readings, observation, &Reading::observation);
      if (known != out.readings.end()) {
        known->probability += share;
        return;
      }
    }
    out.readings.push_back({observation, share});
  }

  const Model* model_;
  std::vector<State> states_;
  std::vector<std::uint32_t> counts_;  // zero between calls
  std::uint64_t particle_steps_ = 0;
};

// Puts a belief's live particles in `out`, normalised, and returns the weight that they had.
template <GenerativeModel Model>
double live_particles(const Model& model, const ParticleBelief<typename Model::State>& belief,
                      std::vector<Particle<typename Model::State>>& out) {
  out.clear();
  double alive = 0;
  for (const auto& particle : belief.particles()) {
    if (model.terminal(particle.state)) continue;
    out.push_back(particle);
    alive += particle.weight;
  }
  for (auto& particle : out) particle.weight /= alive;
  return alive;
}

}  // namespace atpomdp::detail
