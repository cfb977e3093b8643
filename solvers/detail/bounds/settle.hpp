#pragma once

#include <cstddef>
#include <functional>
#include <span>

#include <atpomdp/core/types.hpp>

namespace atpomdp::detail {

struct Settling {
  double discount;
  double tolerance;  // a change no larger than this ends it
  std::size_t most_rounds;
  std::function<bool()> is_late;
};

// Value iteration, from any values. sweep(backwards) makes one Gauss-Seidel pass over them in
// place, with a Bellman backup. A round is a pass in each direction. Later ones each start from the
// mix of the last ones' results that would have changed least (Anderson, 1965), so a discount near
// 1 takes few more rounds than any other.
//
// Returns what must be added to every value to bound the fixed point from below and from above.
// That holds wherever it stops (Porteus, 1971), so stopping early costs only tightness.
Interval settle(std::span<double> values, const Settling& settling,
                const std::function<void(bool backwards)>& sweep);

// The same, until only rounding changes the values, or a few seconds' work is done. `work` is the
// multiply-adds of one sweep.
void settle_fully(std::span<double> values, double discount, std::size_t work,
                  const std::function<void(bool backwards)>& sweep);

}  // namespace atpomdp::detail
