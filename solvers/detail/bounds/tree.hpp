#pragma once

#include <algorithm>
#include <cassert>
#include <cstdint>
#include <limits>
#include <span>

#include <atpomdp/core/budget_meter.hpp>
#include <atpomdp/core/types.hpp>

// The shape that both refining solvers search. One structure holds the lower and the upper tree:
// they share every closed edge, and differ only in how they value an open one.
namespace atpomdp::detail {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr Action kNoAction = std::numeric_limits<Action>::max();
// As a number of steps left.
inline constexpr int kInfiniteHorizon = 0;

// Whether a search with this many steps left is usually cut off, rather than finished.
inline bool is_long(int steps) { return steps == kInfiniteHorizon || steps >= 20; }

enum class Side { lower, upper };

struct Node;

// What earns a lower bound. Each kind of tree adds what follows the first action.
struct Policy {
  Action action = 0;
};

// One observation under a closed edge. It gets a node only when the search goes down it.
struct Branch {
  double weight = 0;  // the discount times the observation's probability
  Interval value;
  const Policy* policy = nullptr;  // behind the lower bound, where policies are shared
  Node* node = nullptr;
  Index observation = 0;
  // The probability that its node leaves out. Their values differ by at most this share of the
  // range.
  float dropped = 0;
};

struct Edge {
  Interval value{-kInfinity, kInfinity};
  double reward = 0;
  Branch* first_branch = nullptr;
  std::uint32_t branch_count = 0;
  bool closed = false;

  [[nodiscard]] std::span<Branch> branches() const { return {first_branch, branch_count}; }

  void close(double immediate_reward, std::span<Branch> all) {
    assert(!closed);
    reward = immediate_reward;
    first_branch = all.data();
    branch_count = all.size();
    closed = true;
  }
};

// The action with the best upper bound. Among equals, the better lower bound has less left to
// prove.
inline Action best_upper(std::span<const Edge> edges) {
  const auto key = [](const Edge& edge) { return std::pair{edge.value.upper, edge.value.lower}; };
  return std::ranges::max_element(edges, {}, key) - edges.begin();
}

// Bounds on a belief's value, from those on its actions.
inline Interval best_of(std::span<const Interval> bounds) {
  return {std::ranges::max(bounds, {}, &Interval::lower).lower,
          std::ranges::max(bounds, {}, &Interval::upper).upper};
}

// A belief. Other nodes' tasks read `value` and `policy`, so these change only between tasks.
struct Node {
  Interval value;
  const Policy* policy = nullptr;
  Edge* edges = nullptr;  // one for each action, from the first visit on
  int steps = 0;          // decisions left, or kInfiniteHorizon
};

// The work of one task at one node.
struct Visit {
  Node* node;
  int depth;
  std::uint32_t descents;  // how many paths may go on from here
  double stop_gap;         // a gap no wider than this is not worth refining now
  Action action = kNoAction;
  Interval value{};  // the node's, as this visit has tightened them
  const Policy* policy = nullptr;
  bool changed = false;   // they differ from the node's
  bool closing = false;   // the action's edge is open, and is to be closed next
  bool dropped = false;   // a later visit carries on for this one, or time ran out
  std::uint32_t lot = 0;  // its node's, if it changed
  // The branches to go down, as a range in the list of the worker that chose them.
  int worker = 0;
  std::uint32_t first_pick = 0;
  std::uint32_t pick_count = 0;
};

enum class Round {
  deep_descents,
  shallow_descents,
  // The rest only improve the policy, outside the tree.
  mdp_paths,
  policy_paths,
  cycles,
};

// The most that one attempt to improve the policy may take.
struct Effort {
  Round round;
  int horizon;
  std::uint64_t edges;
  const BudgetMeter& meter;
};

// What the refiner needs from a solver. Methods that take a `worker` run as parallel tasks, each
// on another node; the others run alone, in a fixed order. So results never depend on the threads.
class Tree {
 public:
  Tree() = default;
  Tree(const Tree&) = delete;
  Tree& operator=(const Tree&) = delete;
  virtual ~Tree() = default;

  // Gives the node its edges if it has none, and tightens the visit with all that is known.
  virtual void survey(Visit& /*visit*/, int /*worker*/) {}
  // Readies what closing this edge will share with other tasks. False if there is no time to.
  virtual bool prepare(Node& /*node*/, Action /*action*/, const BudgetMeter& /*meter*/) {
    return true;
  }
  // Does what the edges that were just prepared have left to do together.
  virtual void begin_wave() {}
  virtual void close(Node& node, Action action, int worker) = 0;
  // The node under a branch that has none yet.
  virtual Node* sprout(const Node& /*node*/, Action /*action*/, Branch& branch, int /*worker*/) {
    return branch.node;
  }
  // The one node that stands for this one's belief.
  virtual Node* adopt(Node* node) { return node; }
  // A point-based backup: the policy that takes a closed edge, and then each branch's policy.
  virtual const Policy* back_up_policy(Node& /*node*/, Action /*action*/, int /*worker*/) {
    return nullptr;
  }
  // Offers a node's new bounds to other nodes. Nodes of one lot take turns, in a fixed order.
  virtual void publish(Node& /*node*/, int /*worker*/) {}
  [[nodiscard]] virtual std::uint32_t lot(const Node& /*node*/) const { return 0; }
  // Seeks a better policy for the root, outside the tree. Returns its work, in closed edges.
  virtual std::uint64_t improve(Node& /*root*/, const Effort& /*effort*/) { return 0; }

  // Roughly the multiply-adds that a visit to this node costs.
  [[nodiscard]] virtual double cost(const Node& node) const = 0;
  [[nodiscard]] virtual std::uint64_t bytes() const = 0;
};

}  // namespace atpomdp::detail
