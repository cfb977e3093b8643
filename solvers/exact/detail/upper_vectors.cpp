#include <atpomdp/solvers/exact/detail/upper_vectors.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace atpomdp::detail {
namespace {

using scans::kColumns;

// Twice the most that one operation in single precision can be off by.
constexpr double kSingleRounding = 0x1p-23;

float* column_in(const scans::Columns& columns, std::size_t column) {
  return const_cast<float*>(columns.blocks[column / kColumns]) + column % kColumns;
}

scans::Columns make_columns(std::size_t count, std::size_t rows, Arena& arena,
                            float* (*make_block)(std::size_t, Arena&)) {
  const auto blocks = arena.reserve<const float*>((count + kColumns - 1) / kColumns);
  for (const float*& block : blocks) block = make_block(rows, arena);
  return {.blocks = blocks, .count = count};
}

double largest_size(const scans::Columns& columns, std::size_t rows) {
  std::array<float, kColumns> sizes{};
  for (const float* block : columns.blocks) {
    for (std::size_t row = 0; row < rows; ++row, block += kColumns) {
      for (std::size_t lane = 0; lane < kColumns; ++lane)
        sizes[lane] = std::max(sizes[lane], std::abs(block[lane]));
    }
  }
  return std::ranges::max(sizes);
}

// A backup, in the form that is the same for every later vector.
struct Backup {
  struct Term {
    std::uint32_t row;
    std::uint32_t later_row;
    float weight;
  };

  std::vector<double> own;  // by row: the reward, and the value of the states that are shown
  std::vector<Term> terms;
  std::size_t most_terms = 0;  // of any row
};

Backup backup_of(const Group::Link& link, double discount) {
  const Move& move = *link.move;
  // By reached state: its value where it is shown, and its place and likelihood where it is not.
  std::vector<double> shown(move.reached);
  std::vector<Entry> hidden(move.reached);
  for (std::size_t seen = 0; seen < move.readings.size(); ++seen) {
    const auto& [observation, shows_state, support, sources, likelihoods] = move.readings[seen];
    for (Index at = 0; at < support->states.size(); ++at) {
      if (likelihoods[at] == 0) continue;
      const std::size_t reached = sources != nullptr ? sources[at] : at;
      if (shows_state)
        shown[reached] += likelihoods[at] * link.next[seen]->upper_values[support->states[at]];
      if (!shows_state) hidden[reached] = {at, likelihoods[at]};
    }
  }
  Backup backup{.own = {move.rewards.begin(), move.rewards.end()}, .terms = {}};
  std::vector<std::size_t> counts(backup.own.size());
  for (const auto& [from, to, probability] : move.flows) {
    backup.own[from] += discount * probability * shown[to];
    backup.most_terms = std::max(backup.most_terms, ++counts[from]);
    const float weight = in_single(discount * probability * hidden[to].probability);
    if (weight > 0) backup.terms.push_back({from, hidden[to].index, weight});
  }
  return backup;
}

}  // namespace

bool is_search(const Move& move) {
  return std::ranges::count(move.readings, false, &Move::Reading::shows_state) <= 1;
}

Group* group_in_doubt(const Group::Link& link) {
  const std::span<const Move::Reading> readings = link.move->readings;
  const auto found = std::ranges::find(readings, false, &Move::Reading::shows_state);
  return found == readings.end() ? nullptr : link.next[found - readings.begin()];
}

const UpperVectors* vectors_after(const Group::Link& link, int depth) {
  const Group* next = group_in_doubt(link);
  const UpperVectors* vectors = next != nullptr ? next->lookahead.of_any_action : nullptr;
  while (vectors != nullptr && vectors->depth > depth) vectors = vectors->shallower;
  return vectors;
}

UpperVectors table_vectors(const Group& group, Arena& arena) {
  const scans::Table& table = group.upper_rows;
  const scans::Columns columns =
      make_columns(table.width, group.support->size, arena, block_of_zeros);
  for (std::size_t action = 0; action < table.width; ++action) {
    for (std::size_t at = 0; at < group.support->states.size(); ++at) {
      column_in(columns, action)[at * kColumns] =
          in_single(group.scale * table.numbers[table.row_of[at] * table.width + action]);
    }
  }
  const double size = largest_size(columns, group.support->size);
  return {.columns = columns, .size = size, .error = kSingleRounding * size + scans::kLeast};
}

UpperVectors backed_up(const Group& group, Action action, const UpperVectors* later,
                       double discount, Arena& arena) {
  const auto [own, terms, most_terms] = backup_of(group.links[action], discount);
  const std::size_t rows = group.support->size;
  const scans::Columns columns =
      make_columns(later != nullptr ? later->columns.count : 1, rows, arena, reserve_block);
  double size = 0;
  std::vector<float> own_in_single(rows);
  for (std::size_t row = 0; row < rows; ++row) {
    own_in_single[row] = in_single(group.scale * own[row]);
    size = std::max(size, std::abs(group.scale * own[row]));
  }
  for (std::size_t first = 0; first < columns.count; first += kColumns) {
    float* __restrict block = column_in(columns, first);
    for (std::size_t row = 0; row < rows; ++row)
      std::fill_n(block + row * kColumns, kColumns, own_in_single[row]);
    if (later == nullptr) continue;
    const float* __restrict later_block = column_in(later->columns, first);
    for (const auto [row, later_row, weight] : terms) {
      for (std::size_t lane = 0; lane < kColumns; ++lane)
        block[row * kColumns + lane] += weight * later_block[later_row * kColumns + lane];
    }
  }
  size += later != nullptr ? later->size : 0;
  const auto operations = static_cast<double>(most_terms + 2);
  return {.columns = columns,
          .size = size,
          .error = (later != nullptr ? later->error : 0) +
                   operations * (kSingleRounding * size + scans::kLeast)};
}

// No vector can be below one with a smaller sum, so it takes the largest sums first.
UpperVectors pruned(std::span<const UpperVectors> sets, std::size_t rows, Arena& arena) {
  std::vector<std::pair<float, const float*>> candidates;
  double error = 0;
  for (const UpperVectors& set : sets) {
    error = std::max(error, set.error);
    for (std::size_t column = 0; column < set.columns.count; ++column) {
      auto& [sum, values] = candidates.emplace_back(0, column_in(set.columns, column));
      for (std::size_t row = 0; row < rows; ++row) sum -= values[row * kColumns];
    }
  }
  std::ranges::stable_sort(candidates, {}, &std::pair<float, const float*>::first);
  std::vector<const float*> blocks;
  std::size_t count = 0;
  for (const auto& [sum, values] : candidates) {
    if (scans::is_covered({.blocks = blocks, .count = count}, values, rows)) continue;
    if (count % kColumns == 0) blocks.push_back(block_of_zeros(rows, arena));
    float* column = column_in({.blocks = blocks, .count = count}, count);
    for (std::size_t row = 0; row < rows; ++row) column[row * kColumns] = values[row * kColumns];
    ++count;
  }
  const scans::Columns columns{.blocks = arena.copy<const float*>(blocks), .count = count};
  return {.columns = columns, .size = largest_size(columns, rows), .error = error};
}

std::vector<std::uint32_t> covers_of(std::span<const UpperVectors> sets, const UpperVectors& kept,
                                     std::size_t rows) {
  const auto covers = [&](const float* upper, const float* lower) {
    for (std::size_t row = 0; row < rows; ++row) {
      if (upper[row * kColumns] < lower[row * kColumns]) return false;
    }
    return true;
  };
  std::vector<std::uint32_t> found;
  for (const UpperVectors& set : sets) {
    for (std::size_t column = 0; column < set.columns.count; ++column) {
      std::uint32_t cover = 0;
      while (cover + 1 < kept.columns.count &&
             !covers(column_in(kept.columns, cover), column_in(set.columns, column)))
        ++cover;
      found.push_back(cover);
    }
  }
  return found;
}

}  // namespace atpomdp::detail
