#pragma once

#include <span>
#include <vector>

#include <atpomdp/core/detail/arena.hpp>
#include <atpomdp/core/particles.hpp>

namespace atpomdp::detail {

// Puts a belief's live particles in `out`, normalised, and returns the weight that they had.
template <class Completed, class State>
double live_particles(const Completed& model, const ParticleBelief<State>& belief,
                      std::vector<Particle<State>>& out) {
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

// A copy of the particles in the arena, which counts what their states hold as well.
template <class Completed, class State>
std::span<const Particle<State>> keep_particles(const Completed& model,
                                                std::span<const Particle<State>> particles,
                                                Arena& arena) {
  if (model.abilities().values_hold_memory) {
    for (const auto& particle : particles) arena.charge(model.state_bytes(particle.state));
  }
  return arena.copy(particles);
}

}  // namespace atpomdp::detail
