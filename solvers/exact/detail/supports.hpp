#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>
#include <absl/strings/string_view.h>
#include <cstdint>
#include <span>
#include <tuple>
#include <vector>

#include <atpomdp/core/detail/arena.hpp>
#include <atpomdp/solvers/exact/detail/move.hpp>
#include <atpomdp/solvers/exact/detail/relevance.hpp>

namespace atpomdp::detail {

// Whether a belief over this many states fills enough of a support to be worth its longer vectors.
inline bool has_few_zeros(const Support& support, std::size_t states) {
  return support.states.size() <= 2 * states + 8;
}

// Keeps one copy of each support that a search meets, and compiles its moves.
class Supports {
 public:
  explicit Supports(const ExplicitView& model);

  [[nodiscard]] const Relevance& relevance() const { return relevance_; }
  [[nodiscard]] std::span<const Support* const> all() const { return known_.in_order; }

  // `states` must be in order.
  const Support& intern(std::span<const Index> states);
  // `steps` are those left after the action.
  const Move& move(const Support& support, Action action, int steps);

  [[nodiscard]] std::uint64_t bytes() const { return arena_.bytes(); }
  // Makes clear() spare all that is here now.
  void keep();
  void clear();

 private:
  struct Sensed {
    Index state;
    std::uint32_t source;
    double likelihood;
  };

  // The supports that serve one observation, within one reach.
  struct Covers {
    std::size_t senders = 0;  // how many states can give it
    const Support* of_senders = nullptr;
    std::vector<const Support*> others{};  // the first met
  };

  struct Known {
    std::vector<const Support*> in_order;
    absl::flat_hash_map<absl::Span<const Index>, const Support*> by_states;
    absl::flat_hash_map<std::pair<Index, int>, Covers> covers;
    absl::flat_hash_map<std::tuple<std::uint32_t, Action, int>, const Move*> moves;
    absl::flat_hash_set<absl::string_view> arrays;
  };

  void list_senders();
  template <class T>
  std::span<const T> shared_copy(const std::vector<T>& items);
  void trace_flows(const Support& support, Action action, int steps);
  Move compile(const Support& support, Action action, int steps);
  const Support& cover(Index observation, int steps, const Support& before);
  Move::Reading compile_reading(Index observation, const Support& support);

  ExplicitView model_;
  Relevance relevance_;
  // For each observation, the live states that can give it; empty for a large model.
  std::vector<std::vector<Index>> senders_;
  Arena arena_;
  Known known_;
  Known kept_;

  // The rest is for the move that is being compiled.
  std::vector<std::uint32_t> position_;  // of each reached state
  std::vector<Index> reached_;
  std::vector<Move::Flow> flows_;
  std::vector<std::vector<Sensed>> sensed_;
  std::vector<Index> observations_;
  std::vector<Index> states_;
  std::vector<double> numbers_;
  std::vector<std::uint32_t> sources_;
};

}  // namespace atpomdp::detail
