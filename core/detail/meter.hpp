#pragma once

#include <chrono>
#include <cstdint>
#include <limits>

#include <atpomdp/core/budget.hpp>

namespace atpomdp::detail {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

// A budget with its clock running.
class Meter {
 public:
  explicit Meter(const Budget& budget) : budget_{budget} {}

  [[nodiscard]] const Budget& budget() const { return budget_; }
  [[nodiscard]] double seconds() const { return watch_.seconds(); }
  [[nodiscard]] std::uint64_t edge_limit() const {
    return budget_.edges.value_or(std::numeric_limits<std::uint64_t>::max());
  }

  // Whether time has run out or the search was cancelled. Any thread may ask.
  [[nodiscard]] bool interrupted() const {
    return (budget_.cancel != nullptr && budget_.cancel->load(std::memory_order_relaxed)) ||
           (budget_.seconds && seconds() >= *budget_.seconds);
  }

  [[nodiscard]] bool spent(std::uint64_t closed_edges) const {
    return closed_edges >= edge_limit() || interrupted();
  }

 private:
  Budget budget_;
  Stopwatch watch_;
};

}  // namespace atpomdp::detail
