#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <cstddef>

#include <atpomdp/core/types.hpp>

namespace atpomdp::detail {

// A sparse row that is computed on demand, with no allocation.
template <std::size_t kRoom>
class ShortRow {
 public:
  // Entries with the same index add up, and zeros are left out.
  void add(Index index, double probability) {
    if (probability == 0) return;
    const auto known = std::find_if(entries_.begin(), entries_.begin() + size_,
                                    [&](const Entry& entry) { return entry.index == index; });
    if (known == entries_.begin() + size_) ++size_;
    assert(size_ <= kRoom);
    *known = {index, known->probability + probability};
  }

  [[nodiscard]] const Entry* begin() const { return entries_.data(); }
  [[nodiscard]] const Entry* end() const { return entries_.data() + size_; }

 private:
  std::array<Entry, kRoom> entries_{};
  std::size_t size_ = 0;
};

}  // namespace atpomdp::detail
