#include <atpomdp/core/detail/scans.hpp>

#include <algorithm>
#include <array>
#include <limits>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "atpomdp/core/detail/scans.cpp"
#include <hwy/foreach_target.h>  // NOLINT(bugprone-suspicious-include)
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace atpomdp::detail::scans {
namespace HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Four = hn::CappedTag<double, 4>;
using Line = hn::CappedTag<float, kColumns>;

std::size_t list_above_here(std::span<const double> weights, double threshold,
                            std::uint32_t* positions, float* rounded) {
  const Four tag;
  const hn::Rebind<float, Four> narrow;
  const hn::Rebind<std::uint32_t, Four> whole;
  auto position = hn::Iota(whole, 0);
  std::size_t count = 0;
  for (std::size_t at = 0; at < weights.size(); at += hn::Lanes(tag)) {
    const auto weight = hn::LoadU(tag, weights.data() + at);
    const auto kept = hn::IfThenElseZero(hn::Gt(weight, hn::Set(tag, kLeast)), weight);
    hn::StoreU(hn::DemoteTo(narrow, kept), narrow, rounded + at);
    const auto ones = hn::IfThenElseZero(hn::Gt(weight, hn::Set(tag, threshold)), hn::Set(tag, 1));
    const auto is_above = hn::Gt(hn::DemoteTo(narrow, ones), hn::Zero(narrow));
    count += hn::CompressStore(position, hn::RebindMask(whole, is_above), whole, positions + count);
    position = hn::Add(position, hn::Set(whole, hn::Lanes(tag)));
  }
  return count;
}

// Which of the columns from `first` on are among the `count` that matter.
HWY_INLINE auto counted(std::size_t first, std::size_t count) {
  return hn::FirstN(Line{}, first < count ? std::min(kColumns, count - first) : 0);
}

// Two stretches of columns, each with a sum for the even terms and one for the odd. Four chains of
// additions hide each other's latency.
template <class Tag, class Number, class OffsetOf>
HWY_INLINE void weigh_pair(Tag tag, std::array<const Number*, 2> columns, Positions positions,
                           OffsetOf offset_of, const Number* weights, hn::Vec<Tag>& sum0,
                           hn::Vec<Tag>& sum1) {
  auto even0 = hn::Zero(tag);
  auto even1 = even0;
  auto odd0 = even0;
  auto odd1 = even0;
  std::size_t at = 0;
  for (; at + 1 < positions.size(); at += 2) {
    const std::size_t even = offset_of(positions[at]);
    const std::size_t odd = offset_of(positions[at + 1]);
    const auto even_weight = hn::Set(tag, weights[positions[at]]);
    const auto odd_weight = hn::Set(tag, weights[positions[at + 1]]);
    even0 = hn::Add(even0, hn::Mul(even_weight, hn::LoadU(tag, columns[0] + even)));
    even1 = hn::Add(even1, hn::Mul(even_weight, hn::LoadU(tag, columns[1] + even)));
    odd0 = hn::Add(odd0, hn::Mul(odd_weight, hn::LoadU(tag, columns[0] + odd)));
    odd1 = hn::Add(odd1, hn::Mul(odd_weight, hn::LoadU(tag, columns[1] + odd)));
  }
  if (at < positions.size()) {
    const std::size_t last = offset_of(positions[at]);
    const auto weight = hn::Set(tag, weights[positions[at]]);
    even0 = hn::Add(even0, hn::Mul(weight, hn::LoadU(tag, columns[0] + last)));
    even1 = hn::Add(even1, hn::Mul(weight, hn::LoadU(tag, columns[1] + last)));
  }
  sum0 = hn::Add(even0, odd0);
  sum1 = hn::Add(even1, odd1);
}

template <std::size_t kMostLanes>
HWY_INLINE void weigh_rows_by(const Table& table, Positions positions, const double* weights,
                              double* out) {
  const hn::CappedTag<double, kMostLanes> tag;
  const std::size_t lanes = hn::Lanes(tag);
  const auto offset_of = [&](std::uint32_t at) { return table.row_of[at] * table.width; };
  for (std::size_t first = 0; first < table.width; first += 2 * lanes) {
    auto sum0 = hn::Zero(tag);
    auto sum1 = sum0;
    weigh_pair<decltype(tag), double>(tag, {table.numbers + first, table.numbers + first + lanes},
                                      positions, offset_of, weights, sum0, sum1);
    hn::StoreU(sum0, tag, out + first);
    hn::StoreU(sum1, tag, out + first + lanes);
  }
}

void weigh_rows_here(const Table& table, Positions positions, const double* weights, double* out) {
  if (table.width <= 8) return weigh_rows_by<4>(table, positions, weights, out);
  weigh_rows_by<8>(table, positions, weights, out);
}

std::size_t best_column_here(const Columns& columns, Positions positions, const float* weights,
                             float* scratch) {
  const Line tag;
  const std::span<const float* const> blocks = columns.blocks;
  const std::size_t count = columns.count;
  const auto lowest = hn::Set(tag, std::numeric_limits<float>::lowest());
  const auto offset_of = [](std::uint32_t at) { return std::size_t{at} * kColumns; };
  auto largest = lowest;
  for (std::size_t at = 0; at < blocks.size(); at += 2) {
    const float* second = blocks[std::min(at + 1, blocks.size() - 1)];
    for (std::size_t lane = 0; lane < kColumns; lane += hn::Lanes(tag)) {
      auto sum0 = lowest;
      auto sum1 = lowest;
      weigh_pair<Line, float>(tag, {blocks[at] + lane, second + lane}, positions, offset_of,
                              weights, sum0, sum1);
      const std::size_t first = at * kColumns + lane;
      sum0 = hn::IfThenElse(counted(first, count), sum0, lowest);
      sum1 = hn::IfThenElse(counted(first + kColumns, count), sum1, lowest);
      hn::StoreU(sum0, tag, scratch + first);
      hn::StoreU(sum1, tag, scratch + first + kColumns);
      largest = hn::Max(largest, hn::Max(sum0, sum1));
    }
  }
  largest = hn::MaxOfLanes(tag, largest);
  for (std::size_t first = 0; first < count; first += hn::Lanes(tag)) {
    const auto lane = hn::FindFirstTrue(tag, hn::Eq(largest, hn::LoadU(tag, scratch + first)));
    if (lane >= 0) return first + lane;
  }
  return 0;
}

HWY_INLINE void fit_columns(const Columns& columns, std::span<const float> inverses, float* fits) {
  const Line tag;
  const std::span<const float* const> blocks = columns.blocks;
  const std::size_t count = columns.count;
  const auto store = [&](auto ratio, std::size_t first) {
    const auto matters = hn::And(counted(first, count), hn::Lt(ratio, hn::Set(tag, 1e4F)));
    hn::StoreU(hn::IfThenElseZero(matters, hn::Div(hn::Set(tag, 1), ratio)), tag, fits + first);
  };
  for (std::size_t at = 0; at < blocks.size(); at += 2) {
    for (std::size_t lane = 0; lane < kColumns; lane += hn::Lanes(tag)) {
      const float* first = blocks[at] + lane;
      const float* second = blocks[std::min(at + 1, blocks.size() - 1)] + lane;
      auto even0 = hn::Set(tag, kLeast);
      auto even1 = even0;
      auto odd0 = even0;
      auto odd1 = even0;
      for (std::size_t row = 0; row < inverses.size(); row += 2) {
        const auto even = hn::Set(tag, inverses[row]);
        const auto odd = hn::Set(tag, inverses[row + 1]);
        even0 = hn::Max(even0, hn::Mul(even, hn::LoadU(tag, first + row * kColumns)));
        even1 = hn::Max(even1, hn::Mul(even, hn::LoadU(tag, second + row * kColumns)));
        odd0 = hn::Max(odd0, hn::Mul(odd, hn::LoadU(tag, first + (row + 1) * kColumns)));
        odd1 = hn::Max(odd1, hn::Mul(odd, hn::LoadU(tag, second + (row + 1) * kColumns)));
      }
      store(hn::Max(even0, odd0), at * kColumns + lane);
      store(hn::Max(even1, odd1), (at + 1) * kColumns + lane);
    }
  }
}

void largest_drops_here(const Columns& columns, std::span<const float> weights, float* inverses,
                        float* fits, std::span<float> out) {
  const hn::CappedTag<float, 4> four;
  for (std::size_t at = 0; at < weights.size(); at += hn::Lanes(four)) {
    const auto weight = hn::Max(hn::LoadU(four, weights.data() + at), hn::Set(four, 1e-30F));
    hn::StoreU(hn::Div(hn::Set(four, 1), weight), four, inverses + at);
  }
  fit_columns(columns, {inverses, weights.size()}, fits);
  const Line tag;
  for (std::size_t drop = 0; drop < out.size(); ++drop) {
    const std::size_t row = (weights.size() + drop) * kColumns;
    auto largest = hn::Zero(tag);
    for (std::size_t first = 0; first < columns.count; first += hn::Lanes(tag)) {
      const float* drops = columns.blocks[first / kColumns] + row + first % kColumns;
      largest = hn::Max(largest, hn::Mul(hn::LoadU(tag, fits + first), hn::LoadU(tag, drops)));
    }
    out[drop] = hn::GetLane(hn::MaxOfLanes(tag, largest));
  }
}

std::size_t column_with_here(const Columns& columns, std::size_t row, const float* fits,
                             float product) {
  const Line tag;
  for (std::size_t first = 0; first < columns.count; first += hn::Lanes(tag)) {
    const float* numbers = columns.blocks[first / kColumns] + row * kColumns + first % kColumns;
    const auto products = hn::Mul(hn::LoadU(tag, fits + first), hn::LoadU(tag, numbers));
    const auto lane = hn::FindFirstTrue(tag, hn::Eq(products, hn::Set(tag, product)));
    if (lane >= 0) return first + lane;
  }
  return 0;
}

bool is_covered_here(const Columns& columns, const float* values, std::size_t rows) {
  const Line tag;
  for (std::size_t first = 0; first < columns.count; first += hn::Lanes(tag)) {
    const float* numbers = columns.blocks[first / kColumns] + first % kColumns;
    auto above = counted(first, columns.count);
    for (std::size_t row = 0; row < rows && !hn::AllFalse(tag, above); row += 4) {
      for (std::size_t at = row * kColumns; at < (row + 4) * kColumns; at += kColumns)
        above = hn::And(above, hn::Ge(hn::LoadU(tag, numbers + at), hn::Set(tag, values[at])));
    }
    if (!hn::AllFalse(tag, above)) return true;
  }
  return false;
}

double normalised_product_here(std::span<const double> first, const double* second, double* out) {
  const Four tag;
  std::array<double, 4> sums;
  for (std::size_t lane = 0; lane < sums.size(); lane += hn::Lanes(tag)) {
    auto sum = hn::Zero(tag);
    for (std::size_t at = lane; at < first.size(); at += sums.size()) {
      const auto product = hn::Mul(hn::LoadU(tag, first.data() + at), hn::LoadU(tag, second + at));
      hn::StoreU(product, tag, out + at);
      sum = hn::Add(sum, product);
    }
    hn::StoreU(sum, tag, &sums[lane]);
  }
  const double total = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  if (total < 1e-300) return 0;
  const auto scale = hn::Set(tag, 1 / total);
  for (std::size_t at = 0; at < first.size(); at += hn::Lanes(tag))
    hn::StoreU(hn::Mul(hn::LoadU(tag, out + at), scale), tag, out + at);
  return total;
}

}  // namespace HWY_NAMESPACE
}  // namespace atpomdp::detail::scans
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atpomdp::detail::scans {

HWY_EXPORT(list_above_here);
HWY_EXPORT(weigh_rows_here);
HWY_EXPORT(best_column_here);
HWY_EXPORT(largest_drops_here);
HWY_EXPORT(column_with_here);
HWY_EXPORT(is_covered_here);
HWY_EXPORT(normalised_product_here);

std::size_t list_above(std::span<const double> weights, double threshold, std::uint32_t* positions,
                       float* rounded) {
  return HWY_DYNAMIC_DISPATCH(list_above_here)(weights, threshold, positions, rounded);
}

void weigh_rows(const Table& table, Positions positions, const double* weights, double* out) {
  HWY_DYNAMIC_DISPATCH(weigh_rows_here)(table, positions, weights, out);
}

std::size_t best_column(const Columns& columns, Positions positions, const float* weights,
                        float* scratch) {
  return HWY_DYNAMIC_DISPATCH(best_column_here)(columns, positions, weights, scratch);
}

void largest_drops(const Columns& columns, std::span<const float> weights, float* inverses,
                   float* fits, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(largest_drops_here)(columns, weights, inverses, fits, out);
}

std::size_t column_with(const Columns& columns, std::size_t row, const float* fits, float product) {
  return HWY_DYNAMIC_DISPATCH(column_with_here)(columns, row, fits, product);
}

bool is_covered(const Columns& columns, const float* values, std::size_t rows) {
  return HWY_DYNAMIC_DISPATCH(is_covered_here)(columns, values, rows);
}

double normalised_product(std::span<const double> first, const double* second, double* out) {
  return HWY_DYNAMIC_DISPATCH(normalised_product_here)(first, second, out);
}

}  // namespace atpomdp::detail::scans
#endif
