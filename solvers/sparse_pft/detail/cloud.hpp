#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include <atpomdp/core/random.hpp>
#include <atpomdp/core/types.hpp>

namespace atpomdp::detail {

// Weighted particles, in a form that does not depend on the type of their states.
struct Cloud {
  // An array of particles, in which each entry names a place. If it is null, each names a state.
  const void* store = nullptr;
  std::span<const Entry> entries{};
};

// Puts the entries in order, and adds up those of one state.
void merge_equal(std::vector<Entry>& entries);

// Leaves about `most` entries, with the same sum, by Fearnhead and Clifford's resampling (2003).
// The heavy ones stay as they are, so it adds no noise where none is needed. The rest, and any that
// are too light to be worth a step, are drawn by weight.
void thin(std::vector<Entry>& entries, std::size_t most, Rng& rng);

// Draws `count` of the entries by weight, one from each of as many equal slices, and gives their
// places. Evenly spaced draws would fall in step with the features of numbered states.
void draw_stratified(std::span<const Entry> entries, std::size_t count, Rng& rng,
                     std::vector<Index>& places);

double total_weight(std::span<const Entry> entries);

}  // namespace atpomdp::detail
