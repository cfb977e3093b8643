#pragma once

#include <cstdint>

namespace atpomdp {

// Actions, and the states and observations of explicit models, are numbered from 0.
using Action = std::uint32_t;
using Index = std::uint32_t;

inline constexpr int kLongestHorizon = 1000;

// One non-zero of a sparse distribution over states or observations.
struct Entry {
  Index index = 0;
  double probability = 0;

  friend bool operator==(const Entry&, const Entry&) = default;
};

struct Interval {
  double lower = 0;
  double upper = 0;

  [[nodiscard]] double gap() const { return upper - lower; }
  friend bool operator==(const Interval&, const Interval&) = default;
};

// A cell of a map: x runs rightwards and y upwards, both from 1. {0, 0} is off the map.
struct Cell {
  int x = 0;
  int y = 0;

  friend bool operator==(const Cell&, const Cell&) = default;
};

}  // namespace atpomdp
