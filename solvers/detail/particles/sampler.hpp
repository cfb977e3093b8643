#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include <atpomdp/core/any_model.hpp>
#include <atpomdp/solvers/common/solver.hpp>

namespace atpomdp::detail {

// The particle filter inside the tree, for one thread. Particle sets hold live states only, with
// weights that sum to 1. An explicit model's equal states are merged, and so are equal
// observations.
template <HasLikelihood Model>
class Sampler {
 public:
  using State = typename Model::State;
  using Observation = typename Model::Observation;
  using Act = ActionOf<Model>;
  using Particles = std::span<const Particle<State>>;

  struct Reading {
    Observation observation;
    double probability;
    std::int64_t index;  // of the observation, if it is an integer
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

  explicit Sampler(const Model& model) : model_{model} {
    if (is_explicit()) counts_.resize(model_.mdp().state_count());
  }

  // A search holds a predicted and a weighed set at each depth, and they must all fit in memory.
  void limit(std::uint64_t memory, int horizon) {
    memory_ = memory;
    sets_ = 2 * horizon;
  }

  [[nodiscard]] std::uint64_t particle_steps() const { return particle_steps_; }

  // Resamples `count` particles, and moves each one step.
  void predict(Particles belief, const Act& action, std::size_t count, Rng& rng, Prediction& out) {
    states_.resize(count, belief.front().state);
    resample<State>(belief, states_, rng);
    particle_steps_ += count;
    out.particles.clear();
    if (is_explicit()) {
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
  void observe(const Act& action, std::size_t count, Rng& rng, Prediction& out) {
    out.readings.clear();
    if (out.particles.empty() || count == 0) return;
    const double share = out.alive / static_cast<double>(count);
    if constexpr (MayBeFinite<Model>) {
      if (is_explicit()) {
        states_.resize(count);
        resample<State>(out.particles, states_, rng);
        for (const State& next : states_)
          add_reading(model_.sample_observation(number_of(action), next, rng), share, out);
        return;
      }
    }
    for (std::size_t drawn = 0; drawn < count; ++drawn) {
      const std::uint32_t at = rng.below(out.particles.size());
      add_reading(model_.abilities().separate_sensor
                      ? model_.sample_observation(action, out.particles[at].state, rng)
                      : out.sensed[at],
                  share, out);
    }
  }

  // The prediction, weighed by one of its observations.
  Particles weigh(const Act& action, const Observation& observation, Prediction& out) const {
    out.posterior.clear();
    double total = 0;
    for (const auto& [state, weight] : out.particles) {
      const double weighed = weight * model_.likelihood(action, state, observation);
      if (weighed > 0) out.posterior.push_back({state, weighed});
      total += weighed;
    }
    if (out.posterior.empty())
      throw InputError{"the model gives likelihood 0 to an observation that its own step drew"};
    for (auto& particle : out.posterior) particle.weight /= total;
    return out.posterior;
  }

  // Where the model gives no mean, at least `count` rewards are sampled.
  double mean_reward(Particles belief, const Act& action, std::size_t count, Rng rng) const {
    const std::size_t draws =
        model_.abilities().mean_reward ? 1 : (count + belief.size() - 1) / belief.size();
    double sum = 0;
    for (const auto& [state, weight] : belief) {
      for (std::size_t draw = 0; draw < draws; ++draw)
        sum += weight * model_.sample_reward(state, action, rng);
    }
    return sum / static_cast<double>(draws);
  }

 private:
  [[nodiscard]] bool is_explicit() const { return model_.abilities().explicit_model; }

  std::span<Index> indices() {
    if constexpr (std::same_as<State, Index>) {
      return states_;
    } else {
      indices_.clear();
      for (const State& state : states_) indices_.push_back(model_.state_index(state));
      return indices_;
    }
  }

  void move_and_merge([[maybe_unused]] const Act& action, [[maybe_unused]] Rng& rng,
                      [[maybe_unused]] Prediction& out) {
    if constexpr (MayBeFinite<Model>) {
      const std::span<Index> moved = indices();
      model_.advance_all(moved, number_of(action), rng);
      // Distinct states gather at the front, with no branch to mispredict.
      std::size_t distinct = 0;
      for (const Index index : moved) {
        moved[distinct] = index;
        distinct += counts_[index]++ == 0 ? 1 : 0;
      }
      for (const Index index : moved.first(distinct)) {
        State state = model_.state_at(index);
        if (!model_.terminal(state))
          out.particles.push_back({std::move(state), static_cast<double>(counts_[index])});
        counts_[index] = 0;
      }
    }
  }

  void move_each(const Act& action, Rng& rng, Prediction& out) {
    out.sensed.clear();
    double rewards = 0;
    std::size_t held = 0;
    const bool senses = !model_.abilities().separate_sensor;
    for (State& state : states_) {
      double reward = 0;
      if (senses) {
        out.sensed.push_back(model_.advance_and_observe(state, action, rng, reward));
      } else {
        reward = model_.advance(state, action, rng);
      }
      rewards += reward;
      if (model_.terminal(state)) {
        if (senses) out.sensed.pop_back();
        continue;
      }
      if (model_.abilities().values_hold_memory) {
        held +=
            model_.state_bytes(state) + (senses ? model_.observation_bytes(out.sensed.back()) : 0);
        check_memory(sets_ * static_cast<double>(held), memory_, "the particles of one path");
      }
      out.particles.push_back({std::move(state), 1});
    }
    out.reward = rewards / static_cast<double>(states_.size());
  }

  void add_reading(const Observation& observation, double share, Prediction& out) const {
    std::int64_t index = 0;
    if (model_.abilities().numbered_observations) {
      index = model_.observation_index(observation);
      const auto known = std::ranges::find(out.readings, index, &Reading::index);
      if (known != out.readings.end()) {
        known->probability += share;
        return;
      }
    }
    out.readings.push_back({observation, share, index});
  }

  Complete<Model> model_;
  std::uint64_t memory_ = kDefaultMemory;
  double sets_ = 1;
  std::vector<State> states_;
  std::vector<Index> indices_;         // of those states, where they are erased
  std::vector<std::uint32_t> counts_;  // zero between calls
  std::uint64_t particle_steps_ = 0;
};

}  // namespace atpomdp::detail
