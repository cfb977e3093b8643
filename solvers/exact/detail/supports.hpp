#pragma once

#include <absl/container/flat_hash_map.h>
#include <cstdint>
#include <span>
#include <vector>

#include <atpomdp/core/detail/arena.hpp>
#include <atpomdp/core/explicit_view.hpp>

namespace atpomdp::detail {

struct Move;

// A set of live states. Beliefs and alpha vectors over it are short dense vectors, which line up
// with each other, so comparing two of them is a plain vector loop.
struct Support {
  std::uint32_t id;
  std::span<const Index> states;
  std::size_t size;              // of its vectors: the states, and padding
  std::span<const Move*> moves;  // by action, each compiled on first use
};

// The model's rows for one support and action, renumbered for those vectors.
struct Move {
  struct Flow {
    std::uint32_t from;  // a position in the support
    std::uint32_t to;    // a position among the reached states
    double probability;
  };
  struct Reading {
    Index observation;
    const Support* support;
    const std::uint32_t* sources;  // for each of its positions, the reached state
    const double* likelihoods;
  };

  std::span<const double> rewards;
  std::span<const Flow> flows;
  std::size_t reached;  // how many live states; one more position is always empty
  std::span<const Reading> readings;
};

// Keeps one copy of each support that a search meets.
class Supports {
 public:
  explicit Supports(const ExplicitView& model);

  // `states` must be in order.
  const Support& intern(std::span<const Index> states);
  const Move& move(const Support& support, Action action);

  [[nodiscard]] std::uint64_t bytes() const { return arena_.bytes(); }
  void clear();

 private:
  struct Sensed {
    Index state;
    std::uint32_t source;
    double likelihood;
  };

  void list_senders();
  const Support& cover(Index observation, std::span<const Index> states);
  Move::Reading compile_reading(Index observation, std::span<const Sensed> sensed);

  ExplicitView model_;
  // For each observation, the live states that can give it; empty for a large model.
  std::vector<std::vector<Index>> senders_;
  Arena arena_;
  absl::flat_hash_map<absl::Span<const Index>, const Support*> by_states_;
  absl::flat_hash_map<Index, std::vector<const Support*>> covers_;  // the first met, by observation

  std::vector<std::uint32_t> position_;  // of each reached state, while a move is compiled
  std::vector<Index> reached_;
  std::vector<Move::Flow> flows_;
  std::vector<std::vector<Sensed>> sensed_;
  std::vector<Index> observations_;
  std::vector<Index> states_;
};

}  // namespace atpomdp::detail
