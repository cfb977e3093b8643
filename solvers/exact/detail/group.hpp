#pragma once

#include <cstdint>
#include <span>

#include <atpomdp/solvers/exact/detail/column_set.hpp>
#include <atpomdp/solvers/exact/detail/policy_graph.hpp>

namespace atpomdp::detail {

// Vectors whose greatest mean bounds a belief's value from above, in units of a group's scale.
struct UpperVectors {
  scans::Columns columns{};
  double size = 0;   // no number is larger
  double error = 0;  // nor further than this from what exact arithmetic would give
  int depth = 0;
  const UpperVectors* shallower = nullptr;
};

// What is known about all beliefs with one support and one number of steps left.
//
// A policy's value is linear in the belief (Sondik, 1971), so a policy found at one belief bounds
// every other from below. An action's value is convex and scales with the belief, so a belief that
// holds a fraction of a searched one inherits that fraction of its drop below the table. This is
// the sawtooth bound (Hauskrecht, 2000).
struct Group {
  // Where an action leads: to one group for each of its move's readings.
  struct Link {
    const Move* move = nullptr;
    Group* const* next = nullptr;
  };

  // What LookaheadVectors has built for it.
  struct Lookahead {
    const UpperVectors* by_action = nullptr;      // with the next `depth` edges closed
    const UpperVectors* of_any_action = nullptr;  // for the groups before it, the deepest first
    int depth = 0;
    std::uint32_t uses = 0;
    bool is_final = false;

    // How many vectors an action has.
    [[nodiscard]] std::size_t columns() const { return depth == 0 ? 0 : by_action->columns.count; }
  };

  const Support* support;
  int steps;
  double scale;  // brings values into the range of single precision
  scans::Table upper_rows;
  const double* upper_values;  // by state, the greatest of its row
  scans::Table blind_rows;     // on the last step, the upper rows
  std::span<const PolicyNode> blind_policies;
  std::span<Link> links;  // by action, each made on first use

  // Empty until a policy is offered, and from then on it has the blind ones too. Its columns only
  // choose a policy, whose own numbers give the bound.
  ColumnSet<const PolicyNode*> alphas{};
  // A point is a searched belief. Its column has that, and then each action's drop: how far its
  // upper bound there lies below the table's.
  ColumnSet<const double*> points{};
  Lookahead lookahead{};

  // It takes the slot of `worse` if that is still there. Returns its own slot.
  std::uint32_t offer(const PolicyNode& policy, const PolicyNode* worse, std::uint32_t slot,
                      Arena& arena);
  // A point that is still in its slot only has its drops renewed. Returns its slot.
  std::uint32_t offer(const double* point, std::span<const double> drops, std::uint32_t slot,
                      Arena& arena);
};

}  // namespace atpomdp::detail
