#include <atpomdp/core/sparse_rows.hpp>

#include <atpomdp/core/detail/error_budget.hpp>

namespace atpomdp {

void SparseRows::add_row(std::span<const Entry> row) {
  const std::size_t first = entries_.size();
  entries_.insert(entries_.end(), row.begin(), row.end());
  const std::span added = std::span{entries_}.subspan(first);
  if (!std::ranges::is_sorted(added, {}, &Entry::index)) {
    std::ranges::stable_sort(added, {}, &Entry::index);
  }
  std::size_t end = first;
  for (const Entry entry : added) {
    if (end > first && entries_[end - 1].index == entry.index) {
      entries_[end - 1].probability += entry.probability;
    } else if (entry.probability != 0) {
      entries_[end++] = entry;
    }
  }
  entries_.resize(end);
  starts_.push_back(end);
}

void SparseRows::rescale() {
  for (std::size_t row = 0; row < size(); ++row) {
    const std::span entries{entries_.data() + starts_[row], entries_.data() + starts_[row + 1]};
    detail::RowSum sum;
    for (const Entry& entry : entries) sum.add(entry.probability);
    if (sum.is_one()) continue;
    for (Entry& entry : entries) entry.probability /= sum.value();
  }
}

}  // namespace atpomdp
