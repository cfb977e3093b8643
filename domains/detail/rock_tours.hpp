#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstdlib>
#include <vector>

#include <atpomdp/core/types.hpp>

namespace atpomdp::detail {

// The value of RockSample when the rocks are seen: the best tour of some good rocks, and then the
// exit. It takes a few numbers for each set of rocks, where a table would take one for each state.
class RockTours {
 public:
  struct Rewards {
    double good;
    double exit;
    double least;  // that the rover can end with from anywhere; at least 0
    double discount;
  };

  RockTours() = default;
  RockTours(int size, std::vector<Cell> rocks, const Rewards& rewards);

  // From this cell, with a bit for each good rock. It never falls short of what the steps can earn
  // without sampling a bad rock. With very many rocks it is only such a bound.
  [[nodiscard]] double value(Cell at, std::uint32_t good, int steps) const {
    double best = std::max(rewards_.least, exit_value(at, steps));
    for (std::uint32_t left = good; left != 0; left &= left - 1) {
      const int rock = std::countr_zero(left);
      const int distance = std::abs(rocks_[rock].x - at.x) + std::abs(rocks_[rock].y - at.y);
      const double power = distance < steps ? powers_[distance] : 0;
      best = from_rock_.empty() ? best + power * std::max(rewards_.good, 0.0)
                                : std::max(best, power * from_rock_[good * rocks_.size() + rock]);
    }
    return best;
  }

  // What walking east earns.
  [[nodiscard]] double exit_value(Cell at, int steps) const {
    const int to_exit = size_ - 1 - at.x;
    return to_exit < steps ? rewards_.exit * powers_[to_exit] : 0;
  }

 private:
  int size_ = 0;
  std::vector<Cell> rocks_;
  Rewards rewards_{};
  std::vector<double> powers_;     // of the discount
  std::vector<double> from_rock_;  // by set and rock: of sampling that rock now
};

}  // namespace atpomdp::detail
