#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <atpomdp/core/detail/arena.hpp>
#include <atpomdp/solvers/detail/bounds/lower_table.hpp>
#include <atpomdp/solvers/detail/bounds/tree.hpp>
#include <atpomdp/solvers/detail/bounds/upper_table.hpp>
#include <atpomdp/solvers/exact/detail/supports.hpp>

namespace atpomdp::detail {

// What is known about all beliefs with one support and one number of steps left.
//
// Lower bounds are alpha vectors (Sondik, 1971): a policy's value is linear in the belief, so a
// policy found at one belief bounds every other. The upper bound is a sawtooth (Hauskrecht, 2000)
// for each action. An action's value is convex and scales with the belief, so a belief that holds a
// fraction of a searched one, a sawtooth point, inherits that fraction of the point's drop below
// the table.
class Group {
 public:
  struct Scratch {
    std::vector<double> products;
    std::vector<double> inverse;
    std::vector<double> drops;
  };

  struct BestAlpha {
    double value;
    const double* values;
  };

  // Where a node's offers are kept, so that its newer ones replace them.
  struct Slots {
    const double* alpha = nullptr;
    std::uint32_t alpha_slot = 0;
    std::uint32_t point_slot = 0;
  };

  Group(const Support& support, int steps, std::size_t actions, const LowerTable& lower,
        const UpperTable& upper, Arena& arena);

  [[nodiscard]] const Support& support() const { return *support_; }
  [[nodiscard]] int steps() const { return steps_; }
  [[nodiscard]] std::size_t row_count() const {
    return upper_rows_.size() + alpha_count_ + point_count_;
  }

  [[nodiscard]] BestAlpha best_alpha(std::span<const double> belief, Scratch& scratch) const;
  // The table's upper bound on each action.
  void table_uppers(std::span<const double> belief, std::span<double> uppers) const;
  // Lowers those to the sawtooth.
  void apply_sawtooth(std::span<const double> belief, std::span<double> uppers,
                      Scratch& scratch) const;

  void offer_alpha(const double* values, Slots& slots, Arena& arena);
  // `drops` is how far each action's upper bound at the belief lies below the table's.
  void offer_sawtooth_point(const double* belief, std::span<const double> drops, Slots& slots,
                            Arena& arena);

 private:
  void widen_points(std::size_t actions, Arena& arena);

  const Support* support_;
  int steps_;
  std::uint32_t most_shared_;  // alpha vectors, and points; past this the oldest make way
  std::span<const double*> upper_rows_;

  std::span<const double*> alphas_;  // the blind policies', then shared ones
  std::uint32_t blind_alphas_;
  std::uint32_t alpha_count_;
  std::uint32_t alphas_added_ = 0;

  std::span<const double*> points_;
  std::span<double*> drops_;  // for each action, a row over the points
  std::uint32_t point_count_ = 0;
  std::uint32_t points_added_ = 0;
};

}  // namespace atpomdp::detail
