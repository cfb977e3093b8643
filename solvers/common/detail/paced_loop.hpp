#pragma once

#include <algorithm>
#include <cstdint>

#include <atpomdp/core/budget_meter.hpp>

namespace atpomdp::detail {

// Calls simulate(), and counts each call, until the count reaches `target`. Returns false if the
// meter interrupts it first, or simulate() returns false. It reads the clock about every 20
// microseconds, however long a simulation takes.
template <class Simulate>
bool paced_loop(std::uint64_t& count, std::uint64_t target, const BudgetMeter& meter,
                Simulate simulate) {
  std::uint64_t stride = 1;
  for (double last = meter.seconds(); count < target;) {
    for (const std::uint64_t end = std::min(target, count + stride); count < end; ++count) {
      if (!simulate()) return false;
    }
    if (meter.interrupted()) return false;
    const double now = meter.seconds();
    stride = now - last < 20e-6 ? 2 * stride : (stride + 1) / 2;
    last = now;
  }
  return true;
}

}  // namespace atpomdp::detail
