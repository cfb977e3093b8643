#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include <atpomdp/core/types.hpp>

// The one error budget of the solvers with true bounds, which docs/certificates.md explains. Each
// figure is a share of the size of the values. Every other approximation is paid for in the bounds.
namespace atpomdp::detail {

// The most that one step of a search may be off by for each cause: its arithmetic, a row that does
// not sum to 1, two beliefs that are taken as one, and two bounds that are taken as equal.
inline constexpr double kStepError = 1e-14;

// Those of the longest search add up to about this, so values this close count as tied.
inline constexpr double kTieError = kLongestHorizon * kStepError;

// Whether two beliefs, in state order, have the same states, and each probability within this
// share.
inline bool agree_within(double share, std::span<const Entry> one, std::span<const Entry> other) {
  return std::ranges::equal(one, other, [share](const Entry& first, const Entry& second) {
    return first.index == second.index &&
           std::abs(first.probability - second.probability) <= share * first.probability;
  });
}

// Kahan's sum, whose error does not grow with the length of a row.
class RowSum {
 public:
  void add(double probability) {
    const double term = probability - excess_;
    const double sum = sum_ + term;
    excess_ = (sum - sum_) - term;
    sum_ = sum;
  }
  [[nodiscard]] double value() const { return sum_; }
  [[nodiscard]] bool is_one() const { return sum_ >= 1 - kStepError && sum_ <= 1 + kStepError; }

 private:
  double sum_ = 0;
  double excess_ = 0;
};

}  // namespace atpomdp::detail
