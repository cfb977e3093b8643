#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <atpomdp/core/budget_meter.hpp>
#include <atpomdp/core/decision.hpp>
#include <atpomdp/solvers/common/allowed_actions.hpp>
#include <atpomdp/solvers/common/detail/integer_map.hpp>
#include <atpomdp/solvers/detail/bounds/balance.hpp>
#include <atpomdp/solvers/detail/bounds/tree.hpp>

namespace atpomdp::detail {

enum class Aim {
  decision,  // to separate an action
  value,     // to narrow the bounds on the root's value
};

// Closes edges, best first, until an action separates. This is Kong and Indelman's refinement of
// the topology (2026), with the edges chosen as in Smith and Simmons's heuristic search value
// iteration (HSVI, 2004).
//
// A round sends descents down from the root. Each follows the best upper bound, closes the edge if
// it is open, and takes the observation with the largest probability × excess gap, until the gap is
// below its stop gap. Then the bounds are backed up along their paths. The descents advance in
// waves, and the visits of a wave are parallel tasks. A small search has one descent, and their
// number grows with the work already done.
//
// A search with a long horizon is usually cut off. It mixes deep descents, which find policies,
// with shallow ones, which lower the upper bound, and with whatever else the tree can do for its
// policy.
class Refiner {
 public:
  enum class Rounds {
    deep,
    shallow,
    mixed,  // every kind at a long horizon, and otherwise deep descents
  };

  struct Options {
    std::size_t actions;
    double discount;
    double epsilon;
    Guarantee worth;  // `certified` if the tree's bounds are true ones
    bool shared;      // nodes can have several parents, and borrow each other's bounds
    Rounds rounds = Rounds::deep;
    int threads;
    double value_range = 0;  // of any policy, if a branch's node may drop some of its belief
  };

  struct Problem {
    Node& root;    // its edges must hold bounds
    double scale;  // the belief's mass that the root stands for
    const AllowedActions& allowed;
    Aim aim = Aim::decision;
    std::uint64_t memory;
    std::optional<Action> claimed{};  // an action to prove good, whether or not it looks best
  };

  Refiner(Tree& tree, const Options& options);

  Decision plan(const Problem& problem, const Request& request, const BudgetMeter& meter);
  // Forgets how the kinds of round have fared.
  void reset() { balance_ = {}; }

 private:
  struct Pick {
    Branch* branch;
    Node* node;
    std::uint32_t descents;
    bool sprouted;
  };
  struct alignas(64) Worker {
    std::vector<Pick> picks;
    std::vector<std::uint32_t> shares;
    std::vector<double> claims;
  };

  [[nodiscard]] std::span<Edge> edges(const Node& node) const {
    return {node.edges, options_.actions};
  }
  bool take_turn(const Request& request);
  [[nodiscard]] bool out_of_budget() const;
  [[nodiscard]] bool must_turn_back(double began) const;
  void read_bounds();
  [[nodiscard]] Action contested_action(Action leader) const;
  [[nodiscard]] Action action_to_refine(int idle_rounds);
  [[nodiscard]] Round last_kind() const;
  [[nodiscard]] Round next_round() const;
  void improve_policy(Round round);
  bool refine(Round round, int idle_rounds);
  bool run_round(Action action, std::uint32_t descents, double stop_gap);
  [[nodiscard]] int threads_for_wave(std::size_t first, std::size_t end, double share) const;
  template <class Body>
  void for_each_visit(std::size_t first, std::size_t end, Body body);

  void advance(Visit& visit, int worker);
  void pick_branches(Visit& visit, int worker);
  void queue_successors(std::size_t at);
  void queue(const Visit& visit);
  void back_up(Visit& visit, int worker);
  bool commit_wave(std::size_t first, std::size_t end);
  bool commit(const Visit& visit, int worker);

  void refresh(Edge& edge) const;
  void tighten(Interval& value, Interval found) const;
  [[nodiscard]] Interval best_of_edges(const Node& node) const;

  Tree& tree_;
  Options options_;
  std::vector<Worker> workers_;
  std::vector<Visit> visits_;       // of this round, wave after wave
  std::vector<std::size_t> waves_;  // where each begins
  IntegerMap<std::size_t> queued_;  // by address, where each node is in the next wave
  std::vector<Interval> bounds_;
  const BudgetMeter* meter_ = nullptr;
  const Problem* problem_ = nullptr;
  Balance balance_;
  double stop_growth_;  // from one depth to the next
  int horizon_ = 0;
  int idle_rounds_ = 0;  // in a row
  std::uint64_t closed_edges_ = 0;
  std::uint64_t visit_count_ = 0;
  std::uint64_t turns_ = 0;
  bool expects_cut_off_ = false;
  bool has_wide_waves_ = false;
  bool is_stuck_ = false;  // the tree had no time to prepare an edge
};

}  // namespace atpomdp::detail
