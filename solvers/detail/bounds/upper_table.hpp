#pragma once

#include <cassert>
#include <optional>
#include <span>
#include <vector>

#include <atpomdp/solvers/detail/bounds/informed_backup.hpp>
#include <atpomdp/solvers/detail/bounds/table_options.hpp>

namespace atpomdp::detail {

// Upper bounds on the value of each (steps left, state, action) when every later edge is open. They
// are QMDP's (Littman, Cassandra and Kaelbling, 1995), or the fast informed bound (Hauskrecht,
// 2000), which reveals each state one step late. Either, averaged over a belief, bounds that
// belief's action values.
class UpperTable {
 public:
  UpperTable(const ExplicitView& model, const TableOptions& options);

  // How many numbers it holds at the most, while it is extended to this horizon.
  [[nodiscard]] double size_for(int horizon) const;
  void extend(int horizon);

  // Every state's row, with room for a scan past the last. Null if rows are not stored.
  [[nodiscard]] const double* rows(int steps) const {
    return stores_actions_ ? level(steps).actions.data() : nullptr;
  }

  // The bound on each action. A large model's row is worked out into `scratch`.
  [[nodiscard]] std::span<const double> row(int steps, Index state,
                                            std::span<double> scratch) const {
    if (!stores_actions_) return backed_up_row(steps, state, scratch);
    return {&level(steps).actions[state * scratch.size()], scratch.size()};
  }

  // The greatest of that row.
  [[nodiscard]] double best(int steps, Index state) const { return level(steps).best[state]; }
  [[nodiscard]] std::span<const double> best(int steps) const { return level(steps).best; }

  // The bound on each action at a belief, which need not be normalised.
  void expect(int steps, std::span<const Entry> belief, std::span<double> out) const;

 private:
  struct Level {
    std::vector<double> best;
    std::vector<double> actions;  // at state * A + action
  };

  [[nodiscard]] const Level& level(int steps) const {
    assert(options_.infinite_horizon || (steps >= 0 && steps < std::ssize(levels_)));
    return levels_[options_.infinite_horizon ? 0 : steps];
  }
  [[nodiscard]] double backup(int steps, Index state, Action action) const;
  std::span<const double> backed_up_row(int steps, Index state, std::span<double> out) const;
  void add_level(const Pass& pass);
  void settle_mdp();
  void settle_informed();

  ExplicitView model_;
  TableOptions options_;
  bool stores_actions_;
  std::optional<InformedBackup> informed_;
  std::vector<Level> levels_;  // by steps left, from 0
};

}  // namespace atpomdp::detail
