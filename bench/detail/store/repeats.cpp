#include <atpomdp/bench/detail/store/repeats.hpp>

#include <utility>

namespace atpomdp::detail {

// Batches are in the order of their first trials, so a second copy either comes after a later
// trial, or straight after the first copy, or interleaved with it row by row.
RowStream without_repeats(const Schema& table, RowStream rows) {
  return [rows = std::move(rows), size = table.key_size, first = std::string{},
          last = std::string{}, is_in_copy = false]() mutable -> const char* {
    while (const char* row = rows()) {
      const std::string_view key{row, size};
      if (first.empty() || from_bytes<TrialKey>(row) > from_bytes<TrialKey>(first.data())) {
        first = last = key;
        is_in_copy = false;
        return row;
      }
      if (from_bytes<TrialKey>(row) < from_bytes<TrialKey>(first.data()) || key == last) continue;
      is_in_copy = is_in_copy || key == first;
      if (is_in_copy) continue;
      last = key;
      return row;
    }
    return nullptr;
  };
}

RowStream without_trials_of(RowStream rows, std::function<RowStream()> open_others) {
  return [rows = std::move(rows), open_others = std::move(open_others), others = RowStream{},
          other = TrialKey{-1, -1}, has_ended = false]() mutable -> const char* {
    while (const char* row = rows()) {
      if (!others) others = open_others();
      while (!has_ended && other < from_bytes<TrialKey>(row)) {
        const char* next = others();
        has_ended = next == nullptr;
        if (!has_ended) other = from_bytes<TrialKey>(next);
      }
      if (other != from_bytes<TrialKey>(row)) return row;
    }
    return nullptr;
  };
}

}  // namespace atpomdp::detail
