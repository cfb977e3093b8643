#pragma once

#include <cstdint>
#include <limits>

#include <atpomdp/core/detail/watch.hpp>

namespace atpomdp::detail {

// When a search of many short steps tells its watch how it is going: each time that its count has
// grown by a sixteenth, and never if nobody listens. It reads no clock.
class ProgressPace {
 public:
  [[nodiscard]] std::uint64_t next() const { return next_; }

  bool is_due(std::uint64_t count) {
    if (count < next_) return false;
    next_ = count + count / 16 + kLeastStride;
    return true;
  }

 private:
  static constexpr std::uint64_t kLeastStride = 64;

  std::uint64_t next_ =
      Watch::hears_searches() ? kLeastStride : std::numeric_limits<std::uint64_t>::max();
};

}  // namespace atpomdp::detail
