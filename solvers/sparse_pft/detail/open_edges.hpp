#pragma once

#include <absl/container/flat_hash_map.h>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <atpomdp/core/detail/scans.hpp>
#include <atpomdp/solvers/detail/bounds/bound_tables.hpp>
#include <atpomdp/solvers/detail/bounds/tree.hpp>
#include <atpomdp/solvers/sparse_pft/detail/cloud_model.hpp>
#include <atpomdp/solvers/sparse_pft/detail/sequences.hpp>
#include <atpomdp/solvers/sparse_pft/options.hpp>

namespace atpomdp::detail {

// The share of its gap by which a cloud's lower bound is raised. An upper bound supposes that the
// state is seen, so it is nearer the truth where the weights are nearer certainty.
double optimism_for(std::span<const double> weights, double optimism);

// Bounds the open edges of clouds, for one thread. It values each particle once, in time that is at
// most linear in the horizon. Any weights on those particles then cost only a sum.
class OpenEdges {
 public:
  // What all the threads read.
  struct Shared {
    std::optional<BoundTables> tables;
    SequencePool pool;
    int horizon = 0;  // the steps that a node with no end looks ahead
    double optimism = 0;
    const BudgetMeter* meter = nullptr;
  };

  struct Bounds {
    Interval value;
    // Behind the lower bound, if one is. It lasts until the pool changes.
    ActionSequence sequence{};
  };

  OpenEdges(CloudModel& model, const SparsePftOptions& options, const Shared& shared);

  [[nodiscard]] bool uses_sequences() const { return !shared_.tables && !has_lower_; }
  void forget();

  // It tries `hint` beside the pool's sequences. False if the meter interrupted it.
  bool look_at(const Cloud& cloud, int steps, ActionSequence hint, const Rng& rng);
  // Bounds the cloud under these weights, and each of its actions.
  Bounds read(std::span<const double> weights, std::span<Edge> edges);

  // The actions, by what repeating each earns, the best last.
  std::vector<Action> rank_actions(const Cloud& cloud, int steps, const Rng& rng);
  // Tries this many sequences near the best one, or from the model's rollouts. Gives the better one
  // that it found and its value, or no sequence.
  Bounds improve(const Cloud& cloud, int steps, ActionSequence best, int tries, const Rng& rng);

 private:
  [[nodiscard]] int steps_ahead(int steps) const {
    return steps == kInfiniteHorizon ? shared_.horizon : steps;
  }
  void add_optimism(double optimism, Interval& value, std::span<Edge> edges) const;
  Index row_of_state(Index state, int steps);
  bool value_particles(const Cloud& cloud, int steps, const Rng& rng);
  double upper_estimate(const Cloud& cloud, Index at, int steps, Rng& rng);
  double return_from(const Cloud& cloud, Entry particle, ActionSequence sequence, int steps,
                     Rng& rng);
  double mean_return(const Cloud& cloud, ActionSequence sequence, int steps, Rng rng);
  bool is_interrupted();

  CloudModel& model_;
  CloudModel::Facts facts_;
  const Shared& shared_;
  bool has_lower_;
  bool has_upper_;
  bool has_estimate_;
  bool looks_one_step_;  // with both bounds and rows, each action gets its own upper bound
  double particles_;
  std::uint64_t most_kept_;

  // The rows of the particles in hand, and the first action of each lower column if it has one.
  scans::Table uppers_{};
  scans::Table lowers_{};
  std::vector<Action> first_actions_;
  std::vector<ActionSequence> sequences_;
  std::vector<Index> row_of_;
  std::vector<std::uint32_t> positions_;
  std::vector<double> upper_rows_;
  std::vector<double> lower_rows_;
  absl::flat_hash_map<std::pair<Index, int>, Index> kept_rows_;  // by state and steps
  std::vector<double> sums_;
  std::vector<Action> trial_;
  std::vector<Action> best_;
  std::vector<Index> places_;
  std::uint64_t last_reading_ = 0;
};

}  // namespace atpomdp::detail
