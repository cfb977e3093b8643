#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include <atpomdp/core/error.hpp>
#include <atpomdp/core/types.hpp>

namespace atpomdp {

// What UCB's constant is a multiple of, unless it is given.
enum class ExplorationRange {
  returns,  // the highest less the lowest return that the search has seen, as Silver and Veness say
  rewards,  // the width of the model's reward range
};

namespace detail {

// UCB's constant over the course of a search.
class Exploration {
 public:
  // The options have the members exploration, exploration_factor and exploration_range.
  template <class Options>
  Exploration(const Options& options, Interval rewards)
      : factor_{options.exploration_factor},
        first_{options.exploration.value_or(factor_ * rewards.gap())},
        adapts_{!options.exploration && options.exploration_range == ExplorationRange::returns} {
    if (!(first_ >= 0 && factor_ >= 0) || !std::isfinite(first_))
      throw InputError{"exploration must be finite and at least 0", "exploration"};
  }

  void forget() {
    returns_ = kNoReturns;
    constant_ = first_;
  }

  // Takes the return of one simulation from the root. While all are equal, the rewards stand in.
  void note(double value) {
    if (value >= returns_.lower && value <= returns_.upper) return;
    returns_ = {std::min(returns_.lower, value), std::max(returns_.upper, value)};
    if (adapts_ && returns_.gap() > 0) constant_ = factor_ * returns_.gap();
  }

  [[nodiscard]] double constant() const { return constant_; }
  [[nodiscard]] std::optional<double> highest_return() const {
    return returns_.gap() >= 0 ? std::optional{returns_.upper} : std::nullopt;
  }

 private:
  static constexpr double kInfinite = std::numeric_limits<double>::infinity();
  static constexpr Interval kNoReturns{kInfinite, -kInfinite};

  double factor_;
  double first_;
  bool adapts_;
  double constant_ = first_;
  Interval returns_ = kNoReturns;
};

}  // namespace detail
}  // namespace atpomdp
