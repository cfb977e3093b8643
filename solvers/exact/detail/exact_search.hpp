#pragma once

#include <cstdint>
#include <optional>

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

  // With `claimed`, it works on that action and its rivals.
  Decision plan(const Belief& belief, const Request& request, Aim aim,
                std::optional<Action> claimed = {});
  void reset();

  [[nodiscard]] const ExplicitView& model() const { return model_; }
  [[nodiscard]] const AtExactOptions& options() const { return options_; }
  [[nodiscard]] const Node* root() const { return root_; }
  [[nodiscard]] const BeliefGraph& graph() const { return graph_; }
  [[nodiscard]] const BoundTables& tables() const { return bounded_.tables(); }
  // Whether the next plan() will drop what the earlier ones proved, to make room.
  [[nodiscard]] bool is_about_to_forget() const;
  // The belief without the states that can earn nothing.
  [[nodiscard]] Mass what_matters(const Belief& belief, int steps) const;

 private:
  [[nodiscard]] int steps_for(int horizon) const {
    return options_.tail ? kInfiniteHorizon : horizon;
  }
  Decision under_topology(const Belief& belief, const AllowedActions& allowed, int horizon,
                          const BudgetMeter& meter) const;
  Decision by_refinement(const Belief& belief, const AllowedActions& allowed,
                         const Request& request, Aim aim, std::optional<Action> claimed,
                         const BudgetMeter& meter);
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
