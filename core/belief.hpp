#pragma once

#include <span>
#include <vector>

#include <atpomdp/core/random.hpp>
#include <atpomdp/core/types.hpp>

namespace atpomdp {

// An exact sparse distribution over states: positive entries, in state order, that sum to 1.
class Belief {
 public:
  // Certain of state 0.
  Belief() : entries_{{0, 1.0}} {}

  // Normalises the weights, adding up those of a repeated state. Throws InputError if one is
  // negative or not finite, or if none is positive.
  explicit Belief(std::vector<Entry> weights);

  static Belief certain(Index state);
  static Belief from_dense(std::span<const double> weights);

  [[nodiscard]] std::span<const Entry> entries() const { return entries_; }
  [[nodiscard]] double probability(Index state) const;
  [[nodiscard]] Index sample(Rng& rng) const;

  friend bool operator==(const Belief&, const Belief&) = default;

 private:
  std::vector<Entry> entries_;
};

}  // namespace atpomdp
