#pragma once

#include <span>
#include <vector>

#include <atpomdp/core/detail/alias_table.hpp>
#include <atpomdp/core/particles.hpp>

namespace atpomdp::detail {

// Draws start states from a belief in constant time.
template <class State>
class StartSampler {
 public:
  explicit StartSampler(std::span<const Particle<State>> particles) : particles_{particles} {
    std::vector<Entry> weights;
    weights.reserve(particles_.size());
    for (const auto& particle : particles_)
      weights.push_back({static_cast<Index>(weights.size()), particle.weight});
    SparseRows row;
    row.add_row(weights);
    table_ = AliasTable{row};
  }

  const State& operator()(Rng& rng) const { return particles_[table_.sample(0, rng)].state; }

 private:
  std::span<const Particle<State>> particles_;
  AliasTable table_;
};

}  // namespace atpomdp::detail
