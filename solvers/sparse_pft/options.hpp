#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include <atpomdp/solvers/common/solver.hpp>

namespace atpomdp {

enum class PftAlgorithm {
  deep,   // an open edge costs time that is at most linear in the horizon
  paper,  // as Kong and Indelman give it, on the samples of SparsePft
};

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
  // A pattern, or `revealed_particles`, implies the paper's.
  PftAlgorithm algorithm = PftAlgorithm::deep;
  // Sampled observations share a child if their beliefs differ by at most this, in total variation.
  double merge = 0.1;
  // Raises the lower bound of an open edge by at least this share of its gap, which makes it a
  // guess at the value. By default it is 0.5 with `tail` or a horizon of 20 or more, and otherwise
  // 0.
  std::optional<double> optimism{};
  // Every node looks as far ahead as the root, and tables bound the infinite horizon. The horizon
  // still limits the search's depth. Needs a discount below 1.
  bool tail = false;
};

namespace detail {

inline bool follows_paper(const SparsePftOptions& options) {
  return options.algorithm == PftAlgorithm::paper || options.pattern || options.revealed_particles;
}

// Throws InputError unless the options make sense, and the particles fit in memory.
void check(const SparsePftOptions& options, std::size_t particle_bytes, int horizon);

// The paper's Theorem 2 at the root.
Confidence sampling_confidence(const SparsePftOptions& options, std::size_t actions,
                               Interval rewards, double discount, int horizon);

}  // namespace detail
}  // namespace atpomdp
