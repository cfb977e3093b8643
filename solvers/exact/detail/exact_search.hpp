#pragma once

#include <cstdint>

#include <atpomdp/solvers/detail/bounds/refiner.hpp>
#include <atpomdp/solvers/exact/at_exact.hpp>
#include <atpomdp/solvers/exact/detail/belief_graph.hpp>
#include <atpomdp/solvers/exact/detail/bounded_model.hpp>
#include <atpomdp/solvers/exact/detail/stepper.hpp>

namespace atpomdp::detail {

// The search behind AtExact and solve().
class ExactSearch {
 public:
  ExactSearch(const ExplicitView& model, const AtExactOptions& options);

  // Builds the tables.
  void prepare(int horizon) { bounded_.prepare(horizon); }
  // The rest of the set-up for many decisions, which is done once: it compiles the rows that they
  // will need, and makes the warm start.
  void prepare_for_episodes(int horizon);

  Decision plan(const Belief& belief, const Request& request, Aim aim);
  void reset();

  [[nodiscard]] const ExplicitView& model() const { return model_; }
  [[nodiscard]] const AtExactOptions& options() const { return options_; }
  [[nodiscard]] const Node* root() const { return root_; }

 private:
  [[nodiscard]] int steps_for(int horizon) const {
    return options_.tail ? kInfiniteHorizon : horizon;
  }
  [[nodiscard]] Mass what_matters(const Belief& belief, int steps);
  Decision under_topology(const Belief& belief, const AllowedActions& allowed, int horizon,
                          const BudgetMeter& meter) const;
  Decision by_refinement(const Belief& belief, const AllowedActions& allowed,
                         const Request& request, Aim aim, const BudgetMeter& meter);
  void bound_open_edges(const Mass& belief, int steps, const BudgetMeter& meter);

  AtExactOptions options_;
  int threads_;
  BoundedModel bounded_;
  const ExplicitView& model_ = bounded_.model();
  BeliefGraph graph_;
  Refiner refiner_;
  Node* root_ = nullptr;
  bool is_ready_for_episodes_ = false;
  std::uint64_t kept_bytes_ = 0;
  std::uint64_t memory_;  // that the search in hand may fill
  std::vector<double> scratch_;
};

}  // namespace atpomdp::detail
