#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include <atpomdp/solvers/common/solver.hpp>

namespace atpomdp {

enum class SkipRule {
  posterior,  // bounds the values at the actual belief after each observation sequence
  ratio,      // the paper's Theorems 4 and 5, with zero likelihoods counted
  published,  // those theorems as printed: unsound, and only for reproducing the paper
};

struct SkipOptions {
  SkipRule rule = SkipRule::posterior;
  int depth = 1;  // how many steps ahead one check looks

  // The allowed observations of a step are the likeliest: at most `observations` of them, and no
  // more than it takes to cover `mass`. By default all are allowed.
  std::optional<std::size_t> observations{};
  double mass = 1;

  // Limits on one whole check. Each search inside it also keeps to the decision's own budget.
  std::optional<double> seconds{};
  std::optional<std::uint64_t> edges{};
  std::uint64_t memory = kDefaultMemory;  // for its sequences, beside the solver's own
};

// After these observations no replanning is needed: `decision` holds what a fresh search could
// choose.
struct Skip {
  std::vector<Index> observations;
  Decision decision;
};

}  // namespace atpomdp
