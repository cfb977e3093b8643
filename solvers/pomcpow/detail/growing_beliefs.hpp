#pragma once

#include <algorithm>
#include <cassert>
#include <cstdint>
#include <deque>
#include <span>

#include <atpomdp/core/detail/arena.hpp>
#include <atpomdp/core/random.hpp>

namespace atpomdp::detail {

// The weighted particle sets of a tree, each of which grows by one state at a time, and is drawn
// from in logarithmic time.
template <class State>
class GrowingBeliefs {
  struct Member {
    double weight_so_far;
    const State* state;
  };

 public:
  struct Set {
    Member* members = nullptr;
    std::uint32_t size = 0;
    std::uint32_t room = 0;
  };

  void clear() { states_.clear(); }

  // The weight is positive. The arena holds the set, and is charged for the state.
  void add(Set& set, const State& state, double weight, Arena& arena) {
    if (set.size == set.room) {
      set.room = std::max(2 * set.room, 1U);
      Member* moved = arena.reserve<Member>(set.room).data();
      std::copy_n(set.members, set.size, moved);
      set.members = moved;
    }
    arena.charge(sizeof(State));
    const double before = set.size > 0 ? set.members[set.size - 1].weight_so_far : 0;
    set.members[set.size++] = {before + weight, &states_.emplace_back(state)};
  }

  static const State& draw(const Set& set, Rng& rng) {
    assert(set.size > 0);
    const std::span<const Member> all{set.members, set.size};
    const double reach = rng.uniform() * all.back().weight_so_far;
    return *std::ranges::upper_bound(all.begin(), all.end() - 1, reach, {}, &Member::weight_so_far)
                ->state;
  }

 private:
  std::deque<State> states_;
};

}  // namespace atpomdp::detail
