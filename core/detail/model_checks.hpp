#pragma once

#include <stdexcept>

#include <atpomdp/core/types.hpp>

// Checks on the numbers that a model gives. Bounds rest on its range of rewards, and a filter would
// take a bad likelihood for an impossible observation, so neither fault would show by itself.
namespace atpomdp::detail {

class BrokenModel : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Throws BrokenModel, unless rounding alone puts the reward outside the range.
void refuse_reward(double reward, Interval range);
[[noreturn]] void refuse_likelihood(double likelihood);

inline double checked_reward(double reward, Interval range) {
  if (!(reward >= range.lower && reward <= range.upper)) [[unlikely]]
    refuse_reward(reward, range);
  return reward;
}

inline double checked_likelihood(double likelihood) {
  if (!(likelihood >= 0)) [[unlikely]]
    refuse_likelihood(likelihood);
  return likelihood;
}

}  // namespace atpomdp::detail
