#pragma once

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <span>
#include <vector>

#include <atpomdp/core/types.hpp>

namespace atpomdp {

// A list of sparse rows in one flat array. Each row is in index order, with no zeros or repeats.
class SparseRows {
 public:
  // Appends a row given in any order. Entries with the same index add up.
  void add_row(std::span<const Entry> row);
  void add_row(std::initializer_list<Entry> row) { add_row(std::span{row.begin(), row.size()}); }

  void reserve(std::size_t rows, std::size_t entries) {
    starts_.reserve(rows + 1);
    entries_.reserve(entries);
  }

  // Scales each row to sum to 1. One that does so but for rounding stays as it is.
  void rescale();

  [[nodiscard]] std::size_t size() const { return starts_.size() - 1; }
  [[nodiscard]] std::size_t entry_count() const { return entries_.size(); }

  [[nodiscard]] std::span<const Entry> operator[](std::size_t row) const {
    return {entries_.data() + starts_[row], entries_.data() + starts_[row + 1]};
  }

  [[nodiscard]] double at(std::size_t row, Index index) const {
    const auto entries = (*this)[row];
    const auto found = std::ranges::lower_bound(entries, index, {}, &Entry::index);
    return found != entries.end() && found->index == index ? found->probability : 0;
  }

 private:
  std::vector<std::size_t> starts_{0};
  std::vector<Entry> entries_;
};

}  // namespace atpomdp
