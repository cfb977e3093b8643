#include <atpomdp/solvers/exact/detail/lookahead_vectors.hpp>

#include <algorithm>
#include <array>
#include <cmath>

namespace atpomdp::detail {
namespace {

using scans::kColumns;

// Each step further costs a few times more, and so has to be earned by as many more uses.
constexpr std::array<std::uint32_t, 7> kUsesForDepth{1, 3, 9, 27, 81, 243, 729};
constexpr std::size_t kMostActions = 16;
constexpr std::size_t kMostNumbers = 16'000;  // in the vectors of one action
constexpr double kSecondsForANumber = 2e-7;   // of those, to look one step further
// Twice the most that one operation in single precision can be off by.
constexpr double kSingleRounding = 0x1p-23;

float* column_in(const scans::Columns& columns, std::size_t column) {
  return const_cast<float*>(columns.blocks[column / kColumns]) + column % kColumns;
}

scans::Columns blank_columns(std::size_t count, std::size_t rows, Arena& arena) {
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

const Move::Reading* open_reading(const Move& move) {
  const auto found = std::ranges::find(move.readings, false, &Move::Reading::shows_state);
  return found == move.readings.end() ? nullptr : &*found;
}

bool is_search(const Move& move) {
  return std::ranges::count(move.readings, false, &Move::Reading::shows_state) <= 1;
}

}  // namespace

void LookaheadVectors::note_use(const Group::Link& link, const BudgetMeter& meter) {
  const Move::Reading* reading = is_search(*link.move) ? open_reading(*link.move) : nullptr;
  if (reading == nullptr) return;
  Group& group = *link.next[reading - link.move->readings.data()];
  Group::Lookahead& lookahead = group.lookahead;
  if (lookahead.is_final || ++lookahead.uses < kUsesForDepth[lookahead.depth]) return;

  const std::size_t columns = lookahead.depth == 0 ? 1 : lookahead.by_action[0].columns.count;
  const std::size_t numbers = columns * group.links.size() * group.support->size;
  if (meter.budget().seconds &&
      meter.seconds() + kSecondsForANumber * numbers > *meter.budget().seconds)
    return;
  lookahead.is_final = numbers > kMostNumbers || lookahead.depth + 1 == std::ssize(kUsesForDepth) ||
                       lookahead.depth + 1 == group.steps || !serves(group);
  if (lookahead.is_final) return;
  const std::span<UpperVectors> all = groups_.arena().reserve<UpperVectors>(group.links.size());
  for (Action action = 0; action < all.size(); ++action)
    all[action] = backed_up(group, action, after(group, action, lookahead.depth), groups_.arena());
  lookahead.by_action = all.data();
  ++lookahead.depth;
}

bool LookaheadVectors::serves(Group& group) {
  if (group.steps == 1 || group.links.size() > kMostActions ||
      group.support->size * kColumns > kMostNumbers)
    return false;
  for (Action action = 0; action < group.links.size(); ++action) {
    if (!is_search(*groups_.link(group, action).move)) return false;
  }
  return true;
}

// Null if every observation shows the state.
const UpperVectors* LookaheadVectors::after(Group& group, Action action, int depth) {
  const Group::Link& link = group.links[action];
  const Move::Reading* reading = open_reading(*link.move);
  if (reading == nullptr) return nullptr;
  return &of_any_action(*link.next[reading - link.move->readings.data()], depth);
}

const UpperVectors& LookaheadVectors::of_any_action(Group& group, int depth) {
  const UpperVectors*& deepest = group.lookahead.of_any_action;
  for (const UpperVectors* known = deepest; known != nullptr; known = known->shallower) {
    if (known->depth == depth) return *known;
  }
  const std::size_t rows = group.support->size;
  if (depth > 0) {
    const UpperVectors& shallower = of_any_action(group, depth - 1);
    if (shallower.depth < depth - 1 || 2 * shallower.columns.count * rows > kMostNumbers ||
        !serves(group))
      return shallower;
  }
  std::vector<const UpperVectors*> laters;
  for (Action action = 0; action < group.links.size() && depth > 0; ++action)
    laters.push_back(after(group, action, depth - 1));
  scratch_.clear();
  std::vector<UpperVectors> sets;
  if (depth == 0) sets.push_back(of_table(group, scratch_));
  for (Action action = 0; action < laters.size(); ++action)
    sets.push_back(backed_up(group, action, laters[action], scratch_));
  UpperVectors made = pruned(sets, rows);
  made.depth = depth;
  made.shallower = deepest;
  return *(deepest = groups_.arena().make(made));
}

UpperVectors LookaheadVectors::of_table(const Group& group, Arena& arena) const {
  const scans::Table& table = group.upper_rows;
  const scans::Columns columns = blank_columns(table.width, group.support->size, arena);
  for (std::size_t action = 0; action < table.width; ++action) {
    for (std::size_t at = 0; at < group.support->states.size(); ++at) {
      column_in(columns, action)[at * kColumns] =
          in_single(group.scale * table.numbers[table.row_of[at] * table.width + action]);
    }
  }
  const double size = largest_size(columns, group.support->size);
  return {.columns = columns, .size = size, .error = kSingleRounding * size + scans::kLeast};
}

UpperVectors LookaheadVectors::backed_up(const Group& group, Action action,
                                         const UpperVectors* later, Arena& arena) const {
  const Group::Link& link = group.links[action];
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
  const std::size_t rows = group.support->size;
  std::vector<double> own{move.rewards.begin(), move.rewards.end()};
  std::vector<std::size_t> terms(rows);
  for (const auto& [from, to, probability] : move.flows) {
    own[from] += discount_ * probability * shown[to];
    ++terms[from];
  }

  const scans::Columns columns =
      blank_columns(later != nullptr ? later->columns.count : 1, rows, arena);
  double size = 0;
  for (std::size_t first = 0; first < columns.count; first += kColumns) {
    float* __restrict block = column_in(columns, first);
    for (std::size_t row = 0; row < rows; ++row) {
      std::fill_n(block + row * kColumns, kColumns, in_single(group.scale * own[row]));
      size = std::max(size, std::abs(group.scale * own[row]));
    }
    for (const auto& [from, to, probability] :
         later != nullptr ? move.flows : move.flows.first(0)) {
      const float weight = in_single(discount_ * probability * hidden[to].probability);
      const float* __restrict row = column_in(later->columns, first) + hidden[to].index * kColumns;
      for (std::size_t lane = 0; lane < kColumns; ++lane)
        block[from * kColumns + lane] += weight * row[lane];
    }
  }
  size += later != nullptr ? later->size : 0;
  const auto operations = static_cast<double>(std::ranges::max(terms) + 2);
  return {.columns = columns,
          .size = size,
          .error = (later != nullptr ? later->error : 0) +
                   operations * (kSingleRounding * size + scans::kLeast)};
}

// No vector can be below one with a smaller sum, so it takes the largest sums first.
UpperVectors LookaheadVectors::pruned(const std::vector<UpperVectors>& sets, std::size_t rows) {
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
    if (count % kColumns == 0) blocks.push_back(make_block(rows, groups_.arena()));
    float* column = column_in({.blocks = blocks, .count = count}, count);
    for (std::size_t row = 0; row < rows; ++row) column[row * kColumns] = values[row * kColumns];
    ++count;
  }
  const scans::Columns columns{.blocks = groups_.arena().copy<const float*>(blocks),
                               .count = count};
  return {.columns = columns, .size = largest_size(columns, rows), .error = error};
}

}  // namespace atpomdp::detail
