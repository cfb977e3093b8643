#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include <atpomdp/solvers/common/solver.hpp>

namespace atpomdp {

struct SparsePftOptions {
  std::size_t particles = 100;
  std::size_t observations = 10;  // sampled under each closed edge
  double lambda = 1;              // the error per level that Theorem 2's confidence is given for
  int threads = 1;                // 0 is OpenMP's default
  std::uint64_t memory = kDefaultMemory;

  // The rest is for AtSparsePft.
  double epsilon = 0;
  std::optional<std::string> pattern{};  // fixes the topology, and turns refinement off
  // Bounds open edges from tables or the model's own bounds where it can, not by sampling.
  bool tables = true;
  // Samples for each step from a revealed state. Fewer are quicker, and bias the upper bound up.
  // By default `particles` for an explicit model, where each state is valued once, and otherwise 1.
  std::optional<std::size_t> revealed_particles{};
};

namespace detail {

// Throws InputError unless the options make sense, and the particles fit in memory.
void check(const SparsePftOptions& options, std::size_t particle_bytes, int horizon);

// The paper's Theorem 2 at the root.
Confidence sampling_confidence(const SparsePftOptions& options, std::size_t actions,
                               Interval rewards, double discount, int horizon);

}  // namespace detail
}  // namespace atpomdp
