#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <string>
#include <tuple>
#include <utility>

#include <atpomdp/core/random.hpp>

// The range sensor of Sub Hunt and VDP Tag: eight beams of 45°, each with a normal reading.
namespace atpomdp::detail {

using Beams = std::array<double, 8>;

// Two independent standard normals, by Marsaglia's polar method.
inline std::pair<double, double> normal_pair(Rng& rng) {
  for (;;) {
    const double x = 2 * rng.uniform() - 1;
    const double y = 2 * rng.uniform() - 1;
    const double square = x * x + y * y;
    if (square >= 1 || square == 0) continue;
    const double scale = std::sqrt(-2 * std::log(square) / square);
    return {x * scale, y * scale};
  }
}

// The beam that covers this offset. Beam 0 covers (0°, 45°], and they go on anticlockwise. No
// offset at all counts as 360°.
inline std::size_t beam_towards(double x, double y) {
  if (y > 0 && x >= 0) return y <= x ? 0 : 1;
  if (x < 0 && y >= 0) return -x <= y ? 2 : 3;
  if (y < 0 && x <= 0) return y >= x ? 4 : 5;
  return x > 0 && x <= -y ? 6 : 7;
}

// The distribution of the readings, given the beam that holds the target.
struct BeamReadings {
  std::size_t beam;
  double mean;
  double deviation;
  double other_mean;
  double other_deviation;

  [[nodiscard]] Beams sample(Rng& rng) const {
    Beams readings{};
    for (std::size_t at = 0; at < readings.size(); at += 2)
      std::tie(readings[at], readings[at + 1]) = normal_pair(rng);
    const double own = mean + deviation * readings[beam];
    for (double& reading : readings) reading = other_mean + other_deviation * reading;
    readings[beam] = own;
    return readings;
  }

  [[nodiscard]] double density(const Beams& readings) const {
    double others = 0;
    for (std::size_t at = 0; at < readings.size(); ++at)
      others += at == beam ? 0 : (readings[at] - other_mean) * (readings[at] - other_mean);
    const double own = (readings[beam] - mean) / deviation;
    constexpr double kTurn = 2 * std::numbers::pi;
    const double variance = other_deviation * other_deviation;
    return std::exp(-(own * own + others / variance) / 2) /
           (kTurn * kTurn * kTurn * kTurn * deviation * other_deviation * variance * variance *
            variance);
  }
};

// Reads eight numbers with a slash between them. Throws InputError for anything else.
Beams parse_beams(const std::string& text);

}  // namespace atpomdp::detail
