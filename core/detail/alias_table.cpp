#include <atpomdp/core/detail/alias_table.hpp>

#include <algorithm>
#include <bit>

#include <atpomdp/core/detail/kernels.hpp>

namespace atpomdp::detail {
namespace {

// Vose's construction. Its buffers are kept from row to row.
class RowBuilder {
 public:
  void append(std::span<const Entry> row, std::size_t slots, std::vector<std::uint32_t>& words) {
    const std::size_t first = words.size();
    mass_.assign(slots, 0);
    light_.clear();
    heavy_.clear();
    const Index likeliest = std::ranges::max_element(row, {}, &Entry::probability)->index;
    for (std::size_t slot = 0; slot < slots; ++slot) {
      const bool padding = slot >= row.size();
      const Index outcome = padding ? likeliest : row[slot].index;
      if (!padding) mass_[slot] = row[slot].probability * static_cast<double>(slots);
      words.insert(words.end(), {0, outcome, outcome});
      (mass_[slot] < 1 ? light_ : heavy_).push_back(slot);
    }
    while (!light_.empty() && !heavy_.empty()) {
      const std::size_t light = light_.back();
      const std::size_t heavy = heavy_.back();
      light_.pop_back();
      std::uint32_t* slot = &words[first + light * AliasTable::kSlotWords];
      slot[0] = static_cast<std::uint32_t>(mass_[light] * 0x1p32);
      slot[2] = row[heavy].index;
      mass_[heavy] -= 1 - mass_[light];
      if (mass_[heavy] < 1) {
        heavy_.pop_back();
        light_.push_back(heavy);
      }
    }
  }

 private:
  std::vector<double> mass_;
  std::vector<std::size_t> light_;
  std::vector<std::size_t> heavy_;
};

}  // namespace

AliasTable::AliasTable(const SparseRows& rows) {
  std::size_t widest = 1;
  for (std::size_t row = 0; row < rows.size(); ++row) widest = std::max(widest, rows[row].size());
  const std::size_t width = std::bit_ceil(widest);
  const std::size_t padded = width * rows.size();
  // Vector code indexes words with signed 32-bit lanes.
  const bool even = padded <= std::max<std::size_t>(2 * rows.entry_count(), 1U << 16U) &&
                    padded * kSlotWords < (1U << 31U);
  width_bits_ = std::countr_zero(width);
  words_.reserve((even ? padded : rows.entry_count()) * kSlotWords);
  if (!even) starts_.push_back(0);
  RowBuilder builder;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    builder.append(rows[row], even ? width : rows[row].size(), words_);
    if (!even) starts_.push_back(words_.size() / kSlotWords);
  }
}

void AliasTable::sample_in_place(std::span<Index> items, std::uint32_t stride, std::uint32_t offset,
                                 std::uint64_t key) const {
  if (starts_.empty()) {
    kernels::sample_rows({words_.data(), width_bits_, stride, offset}, items, key);
  } else {
    sample_in_place_scalar(items, stride, offset, key);
  }
}

void AliasTable::sample_in_place_scalar(std::span<Index> items, std::uint32_t stride,
                                        std::uint32_t offset, std::uint64_t key) const {
  if (starts_.empty()) {
    kernels::scalar::sample_rows({words_.data(), width_bits_, stride, offset}, items, key);
    return;
  }
  for (std::uint32_t at = 0; at < items.size(); ++at) {
    items[at] = sample(std::size_t{items[at]} * stride + offset, kernels::draw(key, at));
  }
}

}  // namespace atpomdp::detail
