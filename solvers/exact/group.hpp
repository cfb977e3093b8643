#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <atpomdp/core/detail/arena.hpp>
#include <atpomdp/solvers/bounds/lower_table.hpp>
#include <atpomdp/solvers/bounds/tree.hpp>
#include <atpomdp/solvers/bounds/upper_table.hpp>
#include <atpomdp/solvers/exact/supports.hpp>

namespace atpomdp::detail {

// What is known about all beliefs with one support and one number of steps left.
//
// Lower bounds are plans: a plan's value is linear in the belief, so a plan found at one belief
// bounds every other. Upper bounds are points: an action's value is convex and scales with the
// belief, so if a belief holds a fraction of a searched one, it inherits that fraction of what the
// search gained over the table.
class Group {
 public:
  struct Scratch {
    std::vector<double> products;
    std::vector<double> inverse;
    std::vector<double> gains;
  };

  struct Plan {
    double value;
    const double* values;
  };

  // Where a node's offers are kept, so that its newer ones replace them.
  struct Slots {
    const double* plan = nullptr;
    std::uint32_t plan_slot = 0;
    std::uint32_t point_slot = 0;
  };

  Group(const Support& support, int steps, std::size_t actions, const LowerTable& lower,
        const UpperTable& upper, Arena& arena);

  [[nodiscard]] const Support& support() const { return *support_; }
  [[nodiscard]] int steps() const { return steps_; }
  [[nodiscard]] std::size_t row_count() const {
    return upper_rows_.size() + plan_count_ + point_count_;
  }

  [[nodiscard]] Plan best_plan(std::span<const double> belief, Scratch& scratch) const;
  // The table's upper bound on each action.
  void table_uppers(std::span<const double> belief, std::span<double> uppers) const;
  // Lowers those by what the points have gained.
  void apply_points(std::span<const double> belief, std::span<double> uppers,
                    Scratch& scratch) const;

  void offer_plan(const double* values, Slots& slots, Arena& arena);
  // `gains` is how far each action's upper bound at the belief lies below the table's.
  void offer_point(const double* belief, std::span<const double> gains, Slots& slots, Arena& arena);

 private:
  void widen_points(std::size_t actions, Arena& arena);

  const Support* support_;
  int steps_;
  std::uint32_t most_shared_;  // plans, and points; past this the oldest make way
  std::span<const double*> upper_rows_;

  std::span<const double*> plans_;  // the table's sequences, then shared plans
  std::uint32_t table_plans_;
  std::uint32_t plan_count_;
  std::uint32_t plans_added_ = 0;

  std::span<const double*> points_;
  std::span<double*> gains_;  // for each action, a row over the points
  std::uint32_t point_count_ = 0;
  std::uint32_t points_added_ = 0;
};

}  // namespace atpomdp::detail
