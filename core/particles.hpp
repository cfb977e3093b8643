#pragma once

#include <cassert>
#include <cstddef>
#include <span>
#include <type_traits>
#include <vector>

#include <atpomdp/core/belief.hpp>
#include <atpomdp/core/error.hpp>
#include <atpomdp/core/model.hpp>

namespace atpomdp {

template <class State>
struct Particle {
  State state;
  double weight;
};

namespace detail {

// Systematic resampling: fills `out` with equally weighted states. The weights sum to 1.
template <class State>
void resample(std::span<const Particle<State>> particles, std::span<State> out, Rng& rng) {
  assert(!particles.empty());
  const auto count = static_cast<double>(out.size());
  double reach = rng.uniform();
  std::size_t filled = 0;
  for (const auto& [state, weight] : particles) {
    reach += weight * count;
    const std::size_t end = std::min(out.size(), static_cast<std::size_t>(reach));
    while (filled < end) out[filled++] = state;
  }
  while (filled < out.size()) out[filled++] = particles.back().state;
}

// One state, drawn by weight. The weights sum to 1.
template <class State>
const State& draw_state(std::span<const Particle<State>> particles, Rng& rng) {
  double left = rng.uniform();
  for (const auto& [state, weight] : particles) {
    if ((left -= weight) < 0) return state;
  }
  return particles.back().state;
}

}  // namespace detail

// A distribution as weighted samples. The weights are positive, and sum to 1.
template <class State>
class ParticleBelief {
 public:
  // Normalises the weights. Throws InputError if none is positive.
  explicit ParticleBelief(std::vector<Particle<State>> particles)
      : particles_{std::move(particles)} {
    std::erase_if(particles_, [](const auto& particle) { return !(particle.weight > 0); });
    double total = 0;
    for (const auto& particle : particles_) total += particle.weight;
    if (particles_.empty() || !std::isfinite(total)) {
      throw InputError{"a particle belief needs weights with a positive, finite sum"};
    }
    for (auto& particle : particles_) particle.weight /= total;
  }

  // The same distribution as an exact belief: one particle for each of its states.
  ParticleBelief(const Belief& belief) requires std::same_as<State, Index> {
    particles_.reserve(belief.entries().size());
    for (const auto& [state, probability] : belief.entries())
      particles_.push_back({state, probability});
  }

  [[nodiscard]] std::span<const Particle<State>> particles() const { return particles_; }

  [[nodiscard]] const State& sample(Rng& rng) const {
    return detail::draw_state<State>(particles_, rng);
  }

  // The same weights, to the bit, on the states that convert(state) gives.
  template <class Convert>
  [[nodiscard]] auto converted(Convert convert) const {
    ParticleBelief<std::decay_t<std::invoke_result_t<Convert, const State&>>> result;
    result.particles_.reserve(particles_.size());
    for (const auto& [state, weight] : particles_)
      result.particles_.push_back({convert(state), weight});
    return result;
  }

  // Equally weighted states that follow the distribution.
  [[nodiscard]] std::vector<State> resample(std::size_t count, Rng& rng) const {
    std::vector<State> states(count, particles_.front().state);
    detail::resample<State>(particles_, states, rng);
    return states;
  }

 private:
  template <class>
  friend class ParticleBelief;
  ParticleBelief() = default;

  std::vector<Particle<State>> particles_;
};

template <PomdpModel Model>
ParticleBelief<typename Model::State> sample_start_belief(const Model& model, std::size_t count,
                                                          Rng& rng) {
  std::vector<Particle<typename Model::State>> particles;
  particles.reserve(count);
  while (particles.size() < count) particles.push_back({model.sample_start(rng), 1});
  return ParticleBelief{std::move(particles)};
}

}  // namespace atpomdp
