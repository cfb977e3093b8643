#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include <atpomdp/core/belief.hpp>
#include <atpomdp/solvers/detail/bounds/tree.hpp>

// What a certificate holds. docs/certificates.md gives its file, and the rules that check it.
namespace atpomdp::detail {

// That an action loses at most so much at a belief, and perhaps that its value lies in an interval.
struct Claim {
  Belief belief;
  int steps;  // or kInfiniteHorizon
  Action action;
  double regret_bound = kInfinity;
  std::optional<Interval> value{};
};

// An entry of the level with one step fewer, which serves after this observation.
struct Sequel {
  Index observation;
  std::size_t entry;
};

// A node of a policy graph, with the states that it is ever in.
struct ReachedNode {
  int steps;
  Action action;
  std::vector<Index> states;
  std::vector<Sequel> next;     // in the order of the observations
  std::vector<double> guess{};  // of its alpha vector, if a cycle needs it before its turn
};

struct Certificate {
  struct Vectors {
    std::vector<Index> states;
    std::vector<std::pair<Action, Sequel>> next{};
    std::vector<std::uint32_t> merge{};
  };
  struct Point {
    std::size_t belief = 0;
    Action action = 0;
    std::vector<Sequel> points{};
    std::vector<Sequel> vectors{};
    std::optional<double> guess{};
  };
  // It is given, or else follows from an earlier one.
  struct PointBelief {
    std::vector<Entry> given{};
    std::size_t before = 0;
    Action action = 0;
    Index observation = 0;
  };
  struct Level {
    std::vector<ReachedNode> nodes;
    std::vector<Vectors> vectors;
    std::vector<Point> points;
  };
  // A claim, with the entries of its level that prove it.
  struct Proved {
    Claim claim;
    std::size_t node = 0;
    std::vector<std::size_t> points{};
    std::vector<std::size_t> vectors{};
    bool is_weakened = false;  // it says less than was asked, since no more could be proved
  };

  [[nodiscard]] Level& level(int steps) {
    return levels.at(steps == kInfiniteHorizon ? 0 : steps - 1);
  }

  std::vector<Proved> claims;
  std::vector<Level> levels;  // by steps left, from 1. An infinite horizon has one
  std::vector<PointBelief> beliefs{};
  std::vector<double>
      table{};  // a guess at the infinite-horizon table, at state * actions + action
};

}  // namespace atpomdp::detail
