#pragma once

#include <cassert>
#include <span>
#include <vector>

#include <atpomdp/solvers/detail/bounds/table_options.hpp>

namespace atpomdp::detail {

// The alpha vectors of a few blind policies, for each number of steps left. A blind, or open-loop,
// policy is a list of actions that ignores every observation, and its alpha vector is its value in
// each state. Any of them, averaged over a belief, is a lower bound on that belief's value
// (Hauskrecht, 2000). Short horizons keep every blind policy.
class LowerTable {
 public:
  // A first action, followed by a policy for one step fewer, or at an infinite horizon by itself.
  struct BlindPolicy {
    Action action;
    std::size_t rest;
    friend bool operator==(const BlindPolicy&, const BlindPolicy&) = default;
  };

  LowerTable(const ExplicitView& model, const TableOptions& options);

  // How many numbers it holds at the most, while it is extended to this horizon.
  [[nodiscard]] double size_for(int horizon) const;
  void extend(int horizon);

  [[nodiscard]] std::span<const BlindPolicy> policies(int steps) const {
    return level(steps).policies;
  }
  [[nodiscard]] std::size_t policy_count(int steps) const { return policies(steps).size(); }

  // The value of each policy. Rows follow each other, with room for a scan past the last.
  [[nodiscard]] std::span<const double> row(int steps, Index state) const {
    const Level& found = level(steps);
    return {&found.values[state * found.policies.size()], found.policies.size()};
  }

  // The value of each policy at a belief, which need not be normalised.
  void expect(int steps, std::span<const Entry> belief, std::vector<double>& out) const;

  // The greatest of those.
  [[nodiscard]] double best(int steps, std::span<const Entry> belief,
                            std::vector<double>& scratch) const;

  // The same for policies that begin with `action`.
  [[nodiscard]] double best_after(int steps, std::span<const Entry> belief, Action action,
                                  std::vector<double>& scratch) const;

 private:
  struct Level {
    std::vector<BlindPolicy> policies;
    std::vector<double> values;  // by state, and then by policy
  };

  [[nodiscard]] const Level& level(int steps) const {
    assert(options_.infinite_horizon || (steps >= 0 && steps < std::ssize(levels_)));
    return levels_[options_.infinite_horizon ? 0 : steps];
  }
  void add_values(int steps, Entry from, Action action, std::span<double> sums) const;
  [[nodiscard]] std::vector<BlindPolicy> choose(int steps) const;
  [[nodiscard]] Level blank_level(std::vector<BlindPolicy> policies) const;
  void add_level(const Pass& pass);
  [[nodiscard]] std::vector<double> repeated_for_ever(Action action) const;
  void add_infinite_level();

  ExplicitView model_;
  TableOptions options_;
  std::size_t most_policies_;
  std::vector<Level> levels_;  // by steps left, from 0
};

}  // namespace atpomdp::detail
