#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include <atpomdp/bench/detail/store/results.hpp>
#include <atpomdp/core/random.hpp>

// Finds good settings from few, noisy trials.
//
// Most of the trials go to a few rounds. A round plays a balanced sample of combinations of the
// values that are left, on the same trials. It then fits an effect to each value, and drops those
// that are most surely worse than their setting's best. So every trial bears on every setting,
// where racing whole combinations would give each only a few trials. Coarse settings are decided
// first, and fine ones among good combinations. The remaining trials are a final between the last
// combination and the first, which guards against settings that only work together.
namespace atpomdp::detail {

// For each setting, the place of one of its values. The first combination is all zeros.
using Combination = std::vector<std::size_t>;

struct Heat {
  Combination combination;
  std::uint64_t trial;
};

// Gives the return of each heat, or NaN for one that failed.
using PlayHeats = std::function<std::vector<double>(const std::vector<Heat>&)>;

struct RaceResult {
  Combination winner;
  Mean of_winner;  // in the final
  Mean of_first;
  std::int64_t final_trials = 0;  // of each
};

inline constexpr std::int64_t kFewestRaceTrials = 20;
inline constexpr std::int64_t kMostRaceTrials = 1'000'000;  // every rank holds them all

// `sizes` counts each setting's values. It plays at most `trials` heats.
RaceResult race(const std::vector<std::size_t>& sizes, std::int64_t trials, Rng rng,
                const PlayHeats& play);

}  // namespace atpomdp::detail
