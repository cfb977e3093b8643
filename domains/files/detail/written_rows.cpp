#include <atpomdp/domains/files/detail/written_rows.hpp>

#include <algorithm>
#include <utility>

#include <atpomdp/domains/files/detail/limits.hpp>

namespace atpomdp::detail {
namespace {

// Sorts a row by column, and keeps the last value written to each.
void keep_last(std::vector<Entry>& entries) {
  if (!std::ranges::is_sorted(entries, {}, &Entry::index))
    std::ranges::stable_sort(entries, {}, &Entry::index);
  std::size_t kept = 0;
  for (const Entry entry : entries) {
    if (kept > 0 && entries[kept - 1].index == entry.index) --kept;
    entries[kept++] = entry;
  }
  entries.resize(kept);
}

}  // namespace

void WrittenRows::check_room(std::size_t place, double entries) const {
  source_->check_limit(place, expanded_ + entries, limits::kEntries,
                       "entries in one table, with wildcards expanded,");
}

void WrittenRows::charge(const Where& where, double entries) {
  entries *= static_cast<double>(where.row == kEvery ? rows_ : 1) *
             (where.action == kEvery ? actions_ : 1);
  check_room(where.place, entries);
  expanded_ += entries;
}

void WrittenRows::begin(const Where& where, Base base, double value) {
  const auto first = static_cast<std::uint32_t>(cells_.size());
  writes_.push_back({where, value, first, first, static_cast<std::uint32_t>(writes_.size()), base});
}

void WrittenRows::set(const Where& where, Index column, double value) {
  if (column == kEvery) return fill(where, value);
  charge(where, 1);
  if (writes_.empty() || writes_.back().where.row != where.row ||
      writes_.back().where.action != where.action) {
    begin(where, Base::kept, 0);
  }
  cells_.push_back({column, value});
  writes_.back().end_cell = cells_.size();
  writes_.back().where.place = where.place;
}

void WrittenRows::fill(const Where& where, double value) {
  charge(where, value == 0 ? 1 : columns_);
  begin(where, Base::constant, value);
}

void WrittenRows::fill_diagonal(const Where& where) {
  charge(where, 1);
  begin(where, Base::diagonal, 1);
}

void WrittenRows::assign(const Where& where, std::span<const Entry> row) {
  charge(where, std::max<double>(1, static_cast<double>(row.size())));
  begin(where, Base::constant, 0);
  cells_.insert(cells_.end(), row.begin(), row.end());
  writes_.back().end_cell = cells_.size();
}

void WrittenRows::apply(std::span<const Write* const> writes, Index row,
                        std::vector<Entry>& entries) const {
  entries.clear();
  for (const Write* write : writes) {
    if (write->base != Base::kept) entries.clear();
    if (write->base == Base::diagonal) entries.push_back({row, 1});
    if (write->base == Base::constant && write->value != 0) {
      for (Index column = 0; column < columns_; ++column) entries.push_back({column, write->value});
    }
    entries.insert(entries.end(), cells_.begin() + write->first_cell,
                   cells_.begin() + write->end_cell);
  }
  keep_last(entries);
}

SparseRows WrittenRows::resolve(const BadSum& bad_sum) && {
  std::ranges::stable_sort(writes_, {}, [](const Write& write) {
    return std::pair{write.where.row, write.where.action};
  });
  const auto among = [](std::span<const Write> writes, Index Where::*part, Index wanted) {
    const auto first = std::ranges::partition_point(
        writes, [&](const Write& write) { return write.where.*part < wanted; });
    return std::span{first, std::find_if(first, writes.end(), [&](const Write& write) {
                       return write.where.*part != wanted;
                     })};
  };
  const std::span<const Write> to_every_row = among(writes_, &Where::row, kEvery);

  SparseRows table;
  table.reserve(0, cells_.size());
  std::vector<const Write*> applied;
  std::vector<Entry> entries;
  for (Index row = 0; row < rows_; ++row) {
    note_reading("the model's tables", row, rows_);
    const std::span<const Write> to_row = among(writes_, &Where::row, row);
    for (Index action = 0; action < actions_; ++action) {
      applied.clear();
      for (const std::span<const Write> writes : {to_every_row, to_row}) {
        for (const Index wanted : {kEvery, action}) {
          for (const Write& write : among(writes, &Where::action, wanted))
            applied.push_back(&write);
        }
      }
      std::ranges::sort(applied, {}, &Write::order);
      apply(applied, row, entries);
      if (bad_sum) {
        double sum = 0;
        for (const Entry& entry : entries) sum += entry.probability;
        if (!sums_to_one(sum))
          bad_sum(
              {row, action, applied.empty() ? source_->text.size() : applied.back()->where.place},
              sum);
        for (Entry& entry : entries) entry.probability /= sum > 0 ? sum : 1;
      }
      table.add_row(entries);
    }
  }
  writes_ = std::vector<Write>{};
  cells_ = std::vector<Entry>{};
  return table;
}

}  // namespace atpomdp::detail
