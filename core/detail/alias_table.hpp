#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <atpomdp/core/random.hpp>
#include <atpomdp/core/sparse_rows.hpp>

namespace atpomdp::detail {

// Walker's alias method for each of many rows: one draw and one slot per sample. Probabilities are
// resolved to 2^-32 per slot.
class AliasTable {
 public:
  // A slot is three words: a threshold, the outcome below it, and the outcome from it upwards.
  static constexpr std::size_t kSlotWords = 3;

  AliasTable() = default;
  explicit AliasTable(const SparseRows& rows);

  [[nodiscard]] Index sample(std::size_t row, Rng& rng) const {
    return sample(row, static_cast<std::uint32_t>(rng() >> 32U));
  }

  [[nodiscard]] Index sample(std::size_t row, std::uint32_t draw) const {
    const bool even = starts_.empty();
    const std::size_t first = even ? row << width_bits_ : starts_[row];
    const std::uint64_t scaled =
        even ? std::uint64_t{draw} << width_bits_ : draw * (starts_[row + 1] - first);
    const std::uint32_t* slot = &words_[(first + (scaled >> 32U)) * kSlotWords];
    return slot[1 + static_cast<int>(static_cast<std::uint32_t>(scaled) >= slot[0])];
  }

  // Replaces each item by a sample from row item * stride + offset. The draws depend on `key` and
  // the item's position alone.
  void sample_in_place(std::span<Index> items, std::uint32_t stride, std::uint32_t offset,
                       std::uint64_t key) const;

  // The same without vector instructions, with the same result.
  void sample_in_place_scalar(std::span<Index> items, std::uint32_t stride, std::uint32_t offset,
                              std::uint64_t key) const;

 private:
  // Rows are padded to 2^width_bits_ slots, which vector code can index, unless that would waste
  // too much. Only then is starts_ filled.
  std::uint32_t width_bits_ = 0;
  std::vector<std::uint64_t> starts_;
  std::vector<std::uint32_t> words_;
};

}  // namespace atpomdp::detail
