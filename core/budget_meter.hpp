#pragma once

#include <cstdint>
#include <limits>

#include <atpomdp/core/budget.hpp>
#include <atpomdp/core/detail/stopwatch.hpp>
#include <atpomdp/core/detail/watch.hpp>

namespace atpomdp {

// A budget with its clock running. A solver makes one as its decision begins.
class BudgetMeter {
 public:
  explicit BudgetMeter(const Budget& budget) : budget_{budget} {}

  [[nodiscard]] const Budget& budget() const { return budget_; }
  [[nodiscard]] double seconds() const { return watch_.seconds(); }
  [[nodiscard]] std::uint64_t edge_limit() const { return budget_.edges.value_or(kNoLimit); }

  // The budget's simulations. If it limits neither them nor the time, `otherwise` does.
  [[nodiscard]] std::uint64_t simulation_limit(std::uint64_t otherwise) const {
    return budget_.simulations.value_or(budget_.seconds ? kNoLimit : otherwise);
  }

  // Whether time has run out or the search was cancelled. Any thread may ask.
  [[nodiscard]] bool interrupted() const {
    if (budget_.cancel != nullptr) detail::Watch::note_pulse();
    return (budget_.cancel != nullptr && budget_.cancel->load(std::memory_order_relaxed)) ||
           (budget_.seconds && seconds() >= *budget_.seconds);
  }

  // The same, or whether this many closed edges use up the budget.
  [[nodiscard]] bool spent(std::uint64_t closed_edges) const {
    return closed_edges >= edge_limit() || interrupted();
  }

 private:
  static constexpr std::uint64_t kNoLimit = std::numeric_limits<std::uint64_t>::max();

  Budget budget_;
  detail::Stopwatch watch_;
};

}  // namespace atpomdp
