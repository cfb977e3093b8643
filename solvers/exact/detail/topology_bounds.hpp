#pragma once

#include <atpomdp/core/budget_meter.hpp>
#include <atpomdp/core/topology.hpp>
#include <atpomdp/solvers/detail/bounds/lower_table.hpp>
#include <atpomdp/solvers/detail/bounds/upper_table.hpp>

namespace atpomdp::detail {

struct FixedTopology {
  const ExplicitView& model;
  const Topology& topology;
  const LowerTable& lower;
  const UpperTable& qmdp;
  int threads;
};

struct TopologyBounds {
  std::vector<Interval> actions;
  std::uint64_t closed_edges = 0;  // expanded, in both trees
};

// The bounds of the paper's Theorem 1 under one topology: Q^AOL below, and Q^AFO above. Where the
// budget cuts the walk short, the tables stand in, which leaves the bounds true but looser.
TopologyBounds topology_bounds(const FixedTopology& problem, const Belief& belief, int horizon,
                               const BudgetMeter& meter);

}  // namespace atpomdp::detail
