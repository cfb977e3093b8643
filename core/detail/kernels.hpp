#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include <atpomdp/core/types.hpp>

// The inner loops, in Highway vector code chosen at run time. Each gives the same bits as its
// scalar twin on every processor, so results do not depend on which node ran a trial.
namespace atpomdp::detail::kernels {

// Vectors of doubles are padded with zeros to a multiple of this, and summed in as many lanes.
inline constexpr std::size_t kLanes = 4;

constexpr std::size_t padded(std::size_t size) { return (size + kLanes - 1) / kLanes * kLanes; }

inline constexpr std::uint32_t kFirstMultiplier = 0x7feb352dU;
inline constexpr std::uint32_t kSecondMultiplier = 0x846ca68bU;

// The random word at a position of the counter-based stream `key`. It needs only 32-bit lanes.
constexpr std::uint32_t draw(std::uint64_t key, std::uint32_t position) {
  std::uint32_t bits = position + static_cast<std::uint32_t>(key);
  bits = (bits ^ (bits >> 16U)) * kFirstMultiplier + static_cast<std::uint32_t>(key >> 32U);
  bits = (bits ^ (bits >> 15U)) * kSecondMultiplier;
  return bits ^ (bits >> 16U);
}

// The rows item * stride + offset of an alias table with 2^width_bits slots a row.
struct AliasRows {
  const std::uint32_t* words;
  std::uint32_t width_bits;
  std::uint32_t stride;
  std::uint32_t offset;
};

using Rows = std::span<const double* const>;

// out[i] = the sum over j of rows[i][j] * vector[j].
void dot_products(Rows rows, std::span<const double> vector, double* out);

// The particle step: replaces each item by a sample from its row.
void sample_rows(const AliasRows& rows, std::span<Index> items, std::uint64_t key);

namespace scalar {
void dot_products(Rows rows, std::span<const double> vector, double* out);
void sample_rows(const AliasRows& rows, std::span<Index> items, std::uint64_t key,
                 std::size_t first = 0);
}  // namespace scalar

}  // namespace atpomdp::detail::kernels
