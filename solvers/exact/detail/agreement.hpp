#pragma once

#include <absl/container/flat_hash_map.h>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include <atpomdp/core/budget_meter.hpp>
#include <atpomdp/core/explicit_view.hpp>

namespace atpomdp::detail {

// Proves that the states of a belief agree on the legal actions, and so do those of every belief
// that can follow. An agent can then always tell what is legal, so the best policy of the
// forfeiting model is the best legal policy, and true bounds on one are true of the other.
//
// It is a congruence closure, as in Hopcroft and Karp's test of two automata (1971). The belief's
// states form one class, and so do all the states that a class reaches by one legal action and one
// observation. Every belief lies within a class, so it is enough that each class agrees. Classes
// can be coarser than beliefs, so the proof can fail where the claim is true, but never the
// reverse.
class Agreement {
 public:
  explicit Agreement(const ExplicitView& model) : model_{model} {}

  // `belief` holds live states. A proof is kept, so later beliefs of an episode cost only a scan.
  // One that the meter interrupts gives false, and the next call carries it on.
  bool holds_from(std::span<const Entry> belief, const BudgetMeter& meter);

 private:
  using Successors = absl::flat_hash_map<std::pair<Action, Index>, Index>;  // one state for each

  enum class Outcome { agrees, disagrees, interrupted };

  Outcome extend(std::span<const Entry> belief, const BudgetMeter& meter);
  bool expand(Index state);
  bool join(Index first, Index second);
  void meet(Index state);
  Index class_of(Index state);
  void forget();

  ExplicitView model_;
  std::vector<Index> parents_;
  std::vector<Index> met_;  // in order; those before `expanded_` have their successors noted
  std::size_t expanded_ = 0;
  absl::flat_hash_map<Index, Successors> successors_;  // by the root of each class
  std::vector<std::pair<Index, Index>> to_join_;
};

}  // namespace atpomdp::detail
