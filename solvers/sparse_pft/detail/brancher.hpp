#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include <atpomdp/solvers/sparse_pft/detail/cloud_model.hpp>
#include <atpomdp/solvers/sparse_pft/options.hpp>

namespace atpomdp::detail {

// Closes an edge over a cloud, for one thread. All of its children have the same particles, and
// differ only in their weights, as in AdaOPS (Wu et al., 2021).
//
// Each particle's weight is shared out among the sampled observations, in proportion to how well it
// explains each. So the children add up to the prediction exactly, whichever observations were
// drawn. Few observations then make the sensor coarser, but add no noise to a value.
class Brancher {
 public:
  struct Child {
    Index observation;  // its number if the model is explicit, and otherwise its place
    double probability;
    std::span<double> weights;  // one for each particle, and they sum to 1
  };

  Brancher(CloudModel& model, const SparsePftOptions& options);

  // Both results last until the next call.
  const CloudModel::Moved& move(const Cloud& cloud, Action action, Rng& rng, Arena& arena);
  // Nothing if the meter interrupted it.
  std::optional<std::span<const Child>> branch(Action action, Rng& rng, const BudgetMeter& meter);

 private:
  void move_by_rows(Action action, Rng& rng);
  void list_observations(Action action);
  bool draw_observations(Action action, Rng& rng, const BudgetMeter& meter);
  void share_out_weights();
  bool merge_close_children(const BudgetMeter& meter);
  [[nodiscard]] std::span<double> row(std::size_t child) {
    return std::span{joint_}.subspan(child * moved_.entries.size(), moved_.entries.size());
  }

  CloudModel& model_;
  CloudModel::Facts facts_;
  SparsePftOptions options_;
  std::vector<Entry> thinned_;
  std::vector<Entry> copies_;
  CloudModel::Moved moved_;
  std::vector<double> joint_;  // by child, and then by particle
  std::vector<double> sums_;
  std::vector<Child> children_;
  std::vector<Index> places_;
  std::vector<Entry> chances_;  // of each observation that can come
  std::vector<Index> slot_of_;  // by observation
};

}  // namespace atpomdp::detail
