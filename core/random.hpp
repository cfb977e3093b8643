#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>
#include <pcg_random.hpp>

namespace atpomdp {
namespace detail {

// A well-scattered key for the pair (key, label), by the SplitMix64 finaliser.
constexpr std::uint64_t mix(std::uint64_t key, std::uint64_t label) {
  std::uint64_t bits = key + 0x9e3779b97f4a7c15U * (label + 1);
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31U);
}

}  // namespace detail

// A splittable random stream. It also serves as the engine of any <random> distribution.
class Rng {
 public:
  using result_type = std::uint64_t;

  explicit Rng(std::uint64_t seed = 0)
      : key_{detail::mix(seed, 0)},
        engine_{(pcg_extras::pcg128_t{key_} << 64U) | detail::mix(key_, ~std::uint64_t{0})} {}

  // An independent stream. It depends on the seed and the label alone, never on what has been
  // drawn, so work can be handed out in any order.
  [[nodiscard]] Rng split(std::uint64_t label) const { return Rng{detail::mix(key_, label)}; }

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return ~result_type{0}; }
  result_type operator()() { return engine_(); }

  // Uniform on [0, 1).
  double uniform() {
    return static_cast<double>(static_cast<std::int64_t>(engine_() >> 11U)) * 0x1p-53;
  }

  // Uniform on 0 .. count - 1.
  std::uint32_t below(std::uint32_t count) {
    return static_cast<std::uint32_t>((pcg_extras::pcg128_t{engine_()} * count) >> 64U);
  }

  // Standard normal. Unlike std::normal_distribution, it is the same in every standard library.
  double normal() {
    const double radius = std::sqrt(-2 * std::log(1 - uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

 private:
  std::uint64_t key_;
  pcg64_fast engine_;
};

}  // namespace atpomdp
