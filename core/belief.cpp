#include <atpomdp/core/belief.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <cmath>

#include <atpomdp/core/error.hpp>

namespace atpomdp {

Belief::Belief(std::vector<Entry> weights) : entries_{std::move(weights)} {
  double total = 0;
  for (const auto& [state, weight] : entries_) {
    if (!std::isfinite(weight) || weight < 0) {
      throw InputError{fmt::format("a belief cannot give state {} the weight {}", state, weight)};
    }
    total += weight;
  }
  if (!(total > 0) || !std::isfinite(total)) {
    throw InputError{"a belief needs weights with a positive, finite sum"};
  }
  if (!std::ranges::is_sorted(entries_, {}, &Entry::index)) {
    std::ranges::stable_sort(entries_, {}, &Entry::index);
  }
  std::size_t kept = 0;
  for (const auto [state, weight] : entries_) {
    if (kept > 0 && entries_[kept - 1].index == state) {
      entries_[kept - 1].probability += weight / total;
    } else if (weight / total > 0) {
      entries_[kept++] = {state, weight / total};
    }
  }
  entries_.resize(kept);
}

Belief Belief::certain(Index state) { return Belief{{Entry{state, 1.0}}}; }

Belief Belief::from_dense(std::span<const double> weights) {
  std::vector<Entry> entries;
  for (Index state = 0; state < weights.size(); ++state) {
    if (weights[state] != 0) entries.push_back({state, weights[state]});
  }
  return Belief{std::move(entries)};
}

double Belief::probability(Index state) const {
  const auto found = std::ranges::lower_bound(entries_, state, {}, &Entry::index);
  return found != entries_.end() && found->index == state ? found->probability : 0;
}

Index Belief::sample(Rng& rng) const {
  double left = rng.uniform();
  for (const auto& [state, probability] : entries_) {
    left -= probability;
    if (left < 0) return state;
  }
  return entries_.back().index;
}

}  // namespace atpomdp
