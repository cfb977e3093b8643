#pragma once

#include <span>
#include <vector>

#include <atpomdp/solvers/bounds/table_options.hpp>

namespace atpomdp::detail {

// The value in each state of a few open-loop action sequences, for each number of steps left. Any
// of them, averaged over a belief, is a lower bound on that belief's value. Short horizons keep
// every sequence.
class LowerTable {
 public:
  LowerTable(const ExplicitView& model, const TableOptions& options);

  void extend(int horizon);

  [[nodiscard]] std::size_t sequence_count(int steps) const { return level(steps).count; }

  [[nodiscard]] std::span<const Action> first_actions(int steps) const {
    return level(steps).first_actions;
  }

  // The value of each sequence.
  [[nodiscard]] std::span<const double> row(int steps, Index state) const {
    const Level& found = level(steps);
    return {&found.values[state * found.count], found.count};
  }

  // The value of each sequence at a belief, which need not be normalised.
  void expect(int steps, std::span<const Entry> belief, std::vector<double>& out) const;

  // The greatest of those.
  [[nodiscard]] double best(int steps, std::span<const Entry> belief,
                            std::vector<double>& scratch) const;

  // The same for sequences that begin with `action`.
  [[nodiscard]] double best_after(int steps, std::span<const Entry> belief, Action action,
                                  std::vector<double>& scratch) const;

 private:
  struct Level {
    std::size_t count;
    std::vector<double> values;  // at state * count + sequence
    std::vector<Action> first_actions{};
  };

  // A first action, followed by a sequence of the level below.
  struct Sequence {
    Action action;
    std::size_t rest;
    friend bool operator==(const Sequence&, const Sequence&) = default;
  };

  [[nodiscard]] const Level& level(int steps) const {
    return levels_[options_.endless ? 0 : steps];
  }
  void add_values(int steps, Entry from, Action action, std::span<double> sums) const;
  [[nodiscard]] std::vector<Sequence> choose(int steps) const;
  void add_level();
  void settle();

  ExplicitView model_;
  TableOptions options_;
  std::size_t most_sequences_;
  std::vector<Level> levels_;  // by steps left, from 0
};

}  // namespace atpomdp::detail
