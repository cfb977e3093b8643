#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <atpomdp/core/random.hpp>
#include <atpomdp/core/types.hpp>

namespace atpomdp::detail {

// A blind policy: these actions, and then the last of them again and again.
using ActionSequence = std::span<const Action>;

// The few blind policies that all the nodes of a search try. One that a node finds better than
// these joins them, and the one that has gone longest without being the best makes way.
class SequencePool {
 public:
  [[nodiscard]] std::size_t size() const { return members_.size(); }
  [[nodiscard]] ActionSequence operator[](std::size_t at) const { return members_[at].actions; }

  // Tasks may call this together. They all write the same time, so their order does not matter.
  void note_use(std::size_t at) const;
  void offer(ActionSequence sequence);
  void clear();

 private:
  struct Member {
    std::vector<Action> actions;
    mutable std::uint64_t last_used;
  };

  std::vector<Member> members_;
  std::uint64_t offers_ = 0;  // serves as the time
};

// Adds, drops or changes an action at random, or gives the sequence another ending.
void mutate(std::vector<Action>& sequence, std::size_t actions, int steps, Rng& rng);

// Drops the repeats at its end, which go without saying.
void trim(std::vector<Action>& sequence);

}  // namespace atpomdp::detail
