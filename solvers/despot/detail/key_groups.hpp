#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

namespace atpomdp::detail {

// Numbers the distinct keys of a list in order of first appearance, and counts each. Lists are
// short and many, so unlike a general hash map it starts again in time linear in the list.
class KeyGroups {
 public:
  // At most this many keys follow.
  void begin(std::size_t most) {
    keys_.clear();
    sizes_.clear();
    slots_.assign(std::bit_ceil(2 * most + 2), kFree);
    shift_ = 64 - std::countr_zero(slots_.size());
  }

  // Gives the key's group.
  std::uint32_t add(std::uint64_t key) {
    std::size_t at = key * 0x9e3779b97f4a7c15U >> shift_;
    while (slots_[at] != kFree && keys_[slots_[at]] != key) at = (at + 1) & (slots_.size() - 1);
    if (slots_[at] == kFree) {
      slots_[at] = keys_.size();
      keys_.push_back(key);
      sizes_.push_back(0);
    }
    ++sizes_[slots_[at]];
    return slots_[at];
  }

  [[nodiscard]] std::span<const std::uint32_t> sizes() const { return sizes_; }

 private:
  static constexpr std::uint32_t kFree = ~std::uint32_t{0};

  std::vector<std::uint32_t> slots_;
  std::vector<std::uint64_t> keys_;
  std::vector<std::uint32_t> sizes_;
  unsigned shift_ = 0;
};

}  // namespace atpomdp::detail
