#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include <atpomdp/solvers/common/exploration.hpp>
#include <atpomdp/solvers/leaves/rollout.hpp>

namespace atpomdp {

// How AtPomcp picks the next edge to close, among the open ones that its simulations are using.
enum class EdgeSelection {
  random,
  gap,  // the most visits × (upper − lower)
};

struct PomcpOptions {
  std::optional<double> exploration{};  // UCB's constant; by default a factor times a range
  std::uint64_t memory = kDefaultMemory;

  // The rest is for AtPomcp. Edge j is closed when the simulations pass k · j^alpha.
  double k = 1;
  double alpha = 1;
  EdgeSelection selection = EdgeSelection::gap;
  std::optional<std::string> pattern{};  // fixes the topology, and turns refinement off
  double epsilon = 0;
  int threads = 1;  // 0 is OpenMP's default; two are enough, one for each tree

  // These are for both.
  Leaves leaves = Leaves::rollout;
  bool preferred = true;  // whether the model's preferred actions are tried first
  double exploration_factor = 1;
  ExplorationRange exploration_range = ExplorationRange::returns;
  // Below the root, a preferred action starts with this many visits at the highest return so far.
  std::uint32_t prior_visits = 0;
  bool reuse = false;  // whether a search starts from the subtree that Request::last_step leads to
};

namespace detail {

inline constexpr std::uint32_t kMostPriorVisits = 1'000'000;

}  // namespace detail

}  // namespace atpomdp
