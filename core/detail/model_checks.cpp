#include <atpomdp/core/detail/model_checks.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <cmath>

namespace atpomdp::detail {

void refuse_reward(double reward, Interval range) {
  // A model may work its rewards out in single precision, and declare their range in double.
  const double slack = 1e-6 * std::max(std::abs(range.lower), std::abs(range.upper));
  if (reward >= range.lower - slack && reward <= range.upper + slack) return;
  throw BrokenModel{
      fmt::format("the model paid {}, which is outside its reward_range() of [{}, {}]", reward,
                  range.lower, range.upper)};
}

void refuse_likelihood(double likelihood) {
  throw BrokenModel{fmt::format("the model's likelihood() gave {}, which is {}", likelihood,
                                std::isnan(likelihood) ? "not a number" : "negative")};
}

}  // namespace atpomdp::detail
