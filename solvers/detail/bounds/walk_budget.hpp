#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <optional>
#include <utility>

#include <atpomdp/core/budget_meter.hpp>

namespace atpomdp::detail {

// The budget of a depth-first walk that several tasks share. Open edges can far outnumber closed
// ones, so a limit on closed edges bounds them too.
class WalkBudget {
 public:
  // One task's share of the count, and its own rhythm of looking at the clock.
  struct Tally {
    std::uint64_t edges = 0;
    std::size_t work = 0;
  };

  explicit WalkBudget(const BudgetMeter& meter)
      : meter_{meter}, most_edges_{std::max(meter.edge_limit(), kStepsPerEdge)} {}

  // Whether a step over `size` states or particles may go ahead.
  bool allows(Tally& tally, std::size_t size) {
    if (meter_.budget().edges &&
        steps_.fetch_add(1, std::memory_order_relaxed) / kStepsPerEdge > most_edges_) {
      spent_.store(true, std::memory_order_relaxed);
    }
    return has_time(tally, size);
  }

  // The same for a part of a step, which only the clock can stop.
  bool has_time(Tally& tally, std::size_t size) {
    if ((tally.work += size + 8) > 1024) {
      tally.work = 0;
      if (meter_.interrupted()) spent_.store(true, std::memory_order_relaxed);
    }
    return !spent();
  }

  // As allows(), for a step that closes an edge.
  bool allows_closing(Tally& tally, std::size_t size) {
    if (meter_.budget().edges &&
        asked_.fetch_add(1, std::memory_order_relaxed) >= meter_.edge_limit()) {
      spent_.store(true, std::memory_order_relaxed);
    }
    if (!allows(tally, size)) return false;
    ++tally.edges;
    return true;
  }

  [[nodiscard]] bool spent() const { return spent_.load(std::memory_order_relaxed); }
  [[nodiscard]] bool limited() const { return meter_.budget().seconds || meter_.budget().edges; }

  // Which tasks meet an edge limit first depends on timing, so such a walk keeps to one thread.
  [[nodiscard]] int threads(int wanted) const { return meter_.budget().edges ? 1 : wanted; }

 private:
  static constexpr std::uint64_t kStepsPerEdge = 64;

  const BudgetMeter& meter_;
  std::uint64_t most_edges_;  // even the least budget allows a short walk
  std::atomic<std::uint64_t> steps_{0};
  std::atomic<std::uint64_t> asked_{0};
  std::atomic<bool> spent_{false};
};

// Picks the depths at which a full tree with no limit is built before the horizon's, so that a
// person who waits sees answers. They stay three levels short of it, and end once a level no longer
// multiplies the time, so they add little to a tree that keeps growing.
class EarlyDepths {
 public:
  explicit EarlyDepths(int horizon) : last_{Watch::wants_early_answers() ? horizon - 3 : 0} {}

  // Called as each depth is about to begin.
  bool includes(int depth) {
    constexpr double kBriefSeconds = 0.01;  // below this, noise hides the growth
    constexpr double kLeastGrowth = 1.5;
    if (depth > last_) return false;
    if (!clock_) clock_.emplace();
    const double now = clock_->seconds();
    const double taken = now - std::exchange(began_, now);
    const double before = std::exchange(taken_, taken);
    return now < kBriefSeconds || taken >= kLeastGrowth * before;
  }

 private:
  int last_;
  std::optional<Stopwatch> clock_;
  double began_ = 0;  // the last depth
  double taken_ = 0;  // by the one before it
};

// A full tree has no answer until it is finished. So under a limit, solve(depth) is called for ever
// greater depths, and the last one to finish is returned with its depth. Depth 1 always finishes.
// If a watch listens, report(values, depth) is called for each that finishes short of the horizon.
template <class Solve, class Report>
auto deepen(int horizon, const WalkBudget& budget, Solve solve, Report report) {
  std::pair deepest{solve(1), 1};
  EarlyDepths early{horizon};
  for (int depth = 2; depth <= horizon; ++depth) {
    if (Watch::hears_searches()) report(deepest.first, deepest.second);
    if (!budget.limited() && !early.includes(depth)) depth = horizon;
    auto values = solve(depth);
    if (budget.spent()) break;
    deepest = {std::move(values), depth};
  }
  return deepest;
}

}  // namespace atpomdp::detail
