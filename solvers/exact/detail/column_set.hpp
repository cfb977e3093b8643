#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdint>
#include <memory>
#include <span>

#include <atpomdp/core/detail/arena.hpp>
#include <atpomdp/core/detail/scans.hpp>

namespace atpomdp::detail {

// Room for a block, whose rows are whole cache lines.
inline float* reserve_block(std::size_t rows, Arena& arena) {
  constexpr std::size_t kLine = scans::kColumns * sizeof(float);
  const std::span<float> numbers = arena.reserve<float>((rows + 1) * scans::kColumns);
  void* first = numbers.data();
  std::size_t space = numbers.size_bytes();
  return static_cast<float*>(std::align(kLine, rows * kLine, first, space));
}

inline float* block_of_zeros(std::size_t rows, Arena& arena) {
  float* block = reserve_block(rows, arena);
  std::fill_n(block, rows * scans::kColumns, 0.0F);
  return block;
}

// A number as a block holds it.
inline float in_single(double value) {
  if (std::abs(value) < scans::kLeast) return 0;
  return static_cast<float>(std::clamp(value, -1e15, 1e15));
}

// The vectors that the beliefs of one group share, as the columns of blocks in single precision.
//
// Every look-up scans them all, so there is room for a few times the square root of those that were
// ever added. Past that, the least recently used makes way.
template <class Item>
class ColumnSet {
 public:
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] const Item& operator[](std::size_t slot) const { return items_[slot]; }
  [[nodiscard]] scans::Columns columns() const {
    return {.blocks = blocks_.first((size_ + scans::kColumns - 1) / scans::kColumns),
            .count = size_};
  }
  [[nodiscard]] bool holds(std::size_t slot, const Item& item) const {
    return slot < size_ && items_[slot] == item;
  }
  [[nodiscard]] bool is_kept(std::size_t slot) const { return slot < kept_; }

  // Tasks may call this together. They all write the same time, so their order does not matter.
  void note_use(std::size_t slot) const {
    const std::atomic_ref time{last_used_[slot]};
    if (time.load(std::memory_order_relaxed) != added_)
      time.store(added_, std::memory_order_relaxed);
  }

  // A slot for one more item, whose column has this many rows.
  std::uint32_t claim(std::size_t rows, Arena& arena) {
    ++added_;
    if (size_ - kept_ >= scans::kColumns + 4 * std::sqrt(added_)) {
      const std::span<std::uint32_t> times = last_used_.subspan(kept_, size_ - kept_);
      return kept_ + (std::ranges::min_element(times) - times.begin());
    }
    if (size_ % scans::kColumns == 0) add_block(rows, arena);
    return size_++;
  }

  // Gives the slot's column, whose rows are kColumns apart.
  float* put(std::size_t slot, const Item& item) {
    items_[slot] = item;
    last_used_[slot] = added_;
    return blocks_[slot / scans::kColumns] + slot % scans::kColumns;
  }

  // What is here now never makes way. So a copy made now can be put back at any later time.
  void keep() {
    kept_ = size_;
    added_ = 0;
  }

 private:
  template <class T>
  static void enlarge(std::span<T>& items, std::size_t size, Arena& arena) {
    const std::span<T> larger = arena.reserve<T>(size);
    std::ranges::copy(items, larger.begin());
    items = larger;
  }

  void add_block(std::size_t rows, Arena& arena) {
    if (size_ == items_.size()) {
      const std::size_t room = std::max<std::size_t>(scans::kColumns, 2 * size_);
      enlarge(items_, room, arena);
      enlarge(last_used_, room, arena);
      enlarge(blocks_, room / scans::kColumns, arena);
    }
    blocks_[size_ / scans::kColumns] = block_of_zeros(rows, arena);
  }

  std::span<float*> blocks_;
  std::span<Item> items_;
  std::span<std::uint32_t> last_used_;
  std::uint32_t size_ = 0;
  std::uint32_t kept_ = 0;
  std::uint32_t added_ = 0;  // serves as the time
};

}  // namespace atpomdp::detail
