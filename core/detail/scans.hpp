#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include <atpomdp/core/types.hpp>

// The inner loops that compare one belief with many vectors, in Highway vector code chosen at run
// time. Each lane holds another vector, so the width of the processor changes no sum's order, and
// the bits are the same on all of them.
namespace atpomdp::detail::scans {

// A block holds this many vectors in single precision, as its columns. Each row is a cache line.
inline constexpr std::size_t kColumns = 16;

struct Columns {
  std::span<const float* const> blocks;
  std::size_t count;  // any past this are ignored
};

using Positions = std::span<const std::uint32_t>;

// Rows of doubles. Up to kColumns numbers past the last row are read, and must exist.
struct Table {
  const double* numbers;
  std::size_t width;
  const Index* row_of;  // for each position
};

// Less than this is 0 in single precision, so that products keep their full speed.
inline constexpr float kLeast = 1e-15F;

// Lists the positions of the weights above the threshold, and returns how many there are. `rounded`
// gets every weight in single precision. There is a multiple of four of them.
std::size_t list_above(std::span<const double> weights, double threshold, std::uint32_t* positions,
                       float* rounded);

// out[j] = the sum over the positions p of weights[p] * column j of p's row. `out` has room for the
// width and kColumns more.
void weigh_rows(const Table& table, Positions positions, const double* weights, double* out);

// The first of the columns for which that sum is largest. The scratch gets every sum. Here and
// below, the scratch has room for a block more than the columns take.
std::size_t best_column(const Columns& columns, Positions positions, const float* weights,
                        float* scratch);

// fits[j] = the largest multiple of the top of column j that is nowhere above the weights, or 0 if
// that is under 1e-4. The rows below those are the drops, and out[i] = the largest fits[j] * drop i
// of column j. If no positive number in a column is under kLeast, that is right to one part in 1e6.
// `fits` is scratch, and so is `inverses`, with the size of the weights.
void largest_drops(const Columns& columns, std::span<const float> weights, float* inverses,
                   float* fits, std::span<float> out);

// The first column whose fit times this row is `product`.
std::size_t column_with(const Columns& columns, std::size_t row, const float* fits, float product);

// Whether some column is nowhere below these values, which are kColumns apart.
bool is_covered(const Columns& columns, const float* values, std::size_t rows);

// out = first * second, scaled to sum to 1. Returns the sum before that; if it is below 1e-300 it
// returns 0, and does not scale. There is a multiple of four numbers.
double normalised_product(std::span<const double> first, const double* second, double* out);

}  // namespace atpomdp::detail::scans
