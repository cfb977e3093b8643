#include <atpomdp/core/detail/kernels.hpp>

#include <algorithm>
#include <array>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "atpomdp/core/detail/kernels.cpp"
#include <hwy/foreach_target.h>  // NOLINT(bugprone-suspicious-include)
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace atpomdp::detail::kernels {
namespace HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Four rows at once hide the latency of each row's chain of additions.
void vector_dot_products(Rows rows, std::span<const double> vector, double* out) {
  const hn::CappedTag<double, kLanes> tag;
  for (std::size_t first = 0; first < rows.size(); first += 4) {
    const std::size_t count = std::min<std::size_t>(4, rows.size() - first);
    const double* row0 = rows[first];
    const double* row1 = rows[first + std::min<std::size_t>(1, count - 1)];
    const double* row2 = rows[first + std::min<std::size_t>(2, count - 1)];
    const double* row3 = rows[first + count - 1];
    std::array<std::array<double, kLanes>, 4> lanes;
    for (std::size_t lane = 0; lane < kLanes; lane += hn::Lanes(tag)) {
      auto total0 = hn::Zero(tag);
      auto total1 = total0;
      auto total2 = total0;
      auto total3 = total0;
      for (std::size_t at = lane; at < vector.size(); at += kLanes) {
        const auto factor = hn::LoadU(tag, vector.data() + at);
        total0 = hn::Add(total0, hn::Mul(hn::LoadU(tag, row0 + at), factor));
        total1 = hn::Add(total1, hn::Mul(hn::LoadU(tag, row1 + at), factor));
        total2 = hn::Add(total2, hn::Mul(hn::LoadU(tag, row2 + at), factor));
        total3 = hn::Add(total3, hn::Mul(hn::LoadU(tag, row3 + at), factor));
      }
      hn::StoreU(total0, tag, &lanes[0][lane]);
      hn::StoreU(total1, tag, &lanes[1][lane]);
      hn::StoreU(total2, tag, &lanes[2][lane]);
      hn::StoreU(total3, tag, &lanes[3][lane]);
    }
    for (std::size_t row = 0; row < count; ++row) {
      const auto& [a, b, c, d] = lanes[row];
      out[first + row] = (a + b) + (c + d);
    }
  }
}

void vector_sample_rows(const AliasRows& rows, std::span<Index> items, std::uint64_t key) {
  const hn::ScalableTag<std::uint32_t> tag;
  const hn::RebindToSigned<decltype(tag)> signed_tag;
  const std::size_t lanes = hn::Lanes(tag);
  const int width_bits = static_cast<int>(rows.width_bits);
  const std::uint32_t* words = rows.words;
  const auto high_key = hn::Set(tag, static_cast<std::uint32_t>(key >> 32U));
  const auto stride = hn::Set(tag, rows.stride << rows.width_bits);
  const auto offset = hn::Set(tag, rows.offset << rows.width_bits);
  auto counter = hn::Add(hn::Iota(tag, 0), hn::Set(tag, static_cast<std::uint32_t>(key)));
  std::size_t at = 0;
  for (; at + lanes <= items.size(); at += lanes) {
    auto bits = hn::Xor(counter, hn::ShiftRight<16>(counter));
    bits = hn::Add(hn::Mul(bits, hn::Set(tag, kFirstMultiplier)), high_key);
    bits = hn::Mul(hn::Xor(bits, hn::ShiftRight<15>(bits)), hn::Set(tag, kSecondMultiplier));
    bits = hn::Xor(bits, hn::ShiftRight<16>(bits));
    counter = hn::Add(counter, hn::Set(tag, static_cast<std::uint32_t>(lanes)));

    const auto row = hn::Add(hn::Mul(hn::LoadU(tag, &items[at]), stride), offset);
    const auto slot = hn::Add(row, hn::ShiftRightSame(hn::ShiftRight<1>(bits), 31 - width_bits));
    const auto word = hn::Add(slot, hn::ShiftLeft<1>(slot));
    const auto threshold = hn::GatherIndex(tag, words, hn::BitCast(signed_tag, word));
    // A true mask is -1, which steps back from the alias to the slot's own outcome.
    const auto below = hn::VecFromMask(tag, hn::Lt(hn::ShiftLeftSame(bits, width_bits), threshold));
    const auto outcome = hn::BitCast(signed_tag, hn::Add(word, below));
    hn::StoreU(hn::GatherIndex(tag, words + 2, outcome), tag, &items[at]);
  }
  scalar::sample_rows(rows, items, key, at);
}

}  // namespace HWY_NAMESPACE
}  // namespace atpomdp::detail::kernels
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atpomdp::detail::kernels {

HWY_EXPORT(vector_dot_products);
HWY_EXPORT(vector_sample_rows);

void dot_products(Rows rows, std::span<const double> vector, double* out) {
  HWY_DYNAMIC_DISPATCH(vector_dot_products)(rows, vector, out);
}

void sample_rows(const AliasRows& rows, std::span<Index> items, std::uint64_t key) {
  HWY_DYNAMIC_DISPATCH(vector_sample_rows)(rows, items, key);
}

namespace scalar {

void dot_products(Rows rows, std::span<const double> vector, double* out) {
  for (const double* row : rows) {
    std::array<double, kLanes> sums{};
    for (std::size_t at = 0; at < vector.size(); at += kLanes) {
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        sums[lane] += row[at + lane] * vector[at + lane];
      }
    }
    *out++ = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }
}

void sample_rows(const AliasRows& rows, std::span<Index> items, std::uint64_t key,
                 std::size_t first) {
  const auto [words, width_bits, stride, offset] = rows;
  for (std::size_t at = first; at < items.size(); ++at) {
    const std::uint64_t scaled = std::uint64_t{draw(key, at)} << width_bits;
    const std::size_t row = items[at] * stride + offset;
    const std::uint32_t* slot = words + ((row << width_bits) + (scaled >> 32U)) * 3;
    items[at] = slot[1 + static_cast<int>(static_cast<std::uint32_t>(scaled) >= slot[0])];
  }
}

}  // namespace scalar
}  // namespace atpomdp::detail::kernels
#endif
