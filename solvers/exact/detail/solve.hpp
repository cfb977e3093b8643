#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include <atpomdp/core/explicit_view.hpp>
#include <atpomdp/solvers/common/solver.hpp>

namespace atpomdp::detail {

class ExactSearch;

struct SolveOptions {
  std::optional<int> horizon{};  // without one, the infinite horizon
  double gap = 1e-3;             // bounds this close are enough
  Budget budget{};               // its time includes set-up
  int threads = 1;               // 0 is OpenMP's default
  std::uint64_t memory = kDefaultMemory;
  bool all_actions = false;
};

struct Solution {
  // `rounding` is when nothing more could narrow the bounds.
  enum class End { gap, time, edges, memory, cancelled, rounding };

  Interval value{};
  std::optional<Action> action{};  // that earns the lower bound; none if set-up was cut off
  double regret_bound = 0;         // of that action
  bool is_proved = true;           // false if states may disagree on what is legal
  bool restricted = false;         // to legal actions
  End end = End::gap;
  double seconds = 0;  // with set-up
  double setup_seconds = 0;
  std::uint64_t closed_edges = 0;
  std::uint64_t bytes = 0;
  std::shared_ptr<const ExactSearch> search{};  // for its policy and its certificate
};

// Narrows the optimal value of a belief, with the search of AtExact.
Solution solve(const ExplicitView& model, const Belief& belief, const SolveOptions& options);

}  // namespace atpomdp::detail
