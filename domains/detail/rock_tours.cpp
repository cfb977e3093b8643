#include <atpomdp/domains/detail/rock_tours.hpp>

#include <limits>
#include <utility>

namespace atpomdp::detail {

RockTours::RockTours(int size, std::vector<Cell> rocks, const Rewards& rewards)
    : size_{size}, rocks_{std::move(rocks)}, rewards_{rewards}, powers_{1} {
  while (std::ssize(powers_) < 2 * std::int64_t{size})
    powers_.push_back(powers_.back() * rewards.discount);
  constexpr std::size_t kMostTabled = 16;  // 8 MB
  if (rocks_.size() > kMostTabled) return;
  from_rock_.resize(rocks_.size() << rocks_.size());
  for (std::uint32_t good = 1; good < 1U << rocks_.size(); ++good) {
    for (std::size_t rock = 0; rock < rocks_.size(); ++rock) {
      if ((good >> rock & 1U) == 0) continue;
      const double later = value(rocks_[rock], good ^ 1U << rock, std::numeric_limits<int>::max());
      from_rock_[good * rocks_.size() + rock] = rewards.good + rewards.discount * later;
    }
  }
}

}  // namespace atpomdp::detail
