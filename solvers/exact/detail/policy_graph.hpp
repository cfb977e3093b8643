#pragma once

#include <deque>
#include <span>
#include <vector>

#include <atpomdp/solvers/detail/bounds/lower_table.hpp>
#include <atpomdp/solvers/detail/bounds/tree.hpp>
#include <atpomdp/solvers/exact/detail/move.hpp>

// Every lower bound of the exact search is a node of one policy graph: an action, and the node to
// go to after each observation. At an infinite horizon the graph may have cycles.
namespace atpomdp::detail {

struct PolicyNode : Policy {
  // The rows of its action. Null for a blind policy, which serves every support.
  const Move* move = nullptr;
  // One for each of the move's readings; after any other, nothing more can be earned. A blind
  // policy has one for all observations, or none on the last step.
  const PolicyNode* const* next = nullptr;
  // Its alpha vector, which is at most what it earns from each position of the support. A blind
  // policy's is a column of the lower table, with this stride, or else its action's rewards.
  const double* values = nullptr;
  std::size_t stride = 0;
};

// The nodes that every search starts from.
class BlindPolicies {
 public:
  BlindPolicies(const ExplicitView& model, const LowerTable& table);

  // On the last step there is one for each action, and otherwise one for each of the table's.
  std::span<const PolicyNode> at(int steps);
  // The place among those of the table's policy with this number.
  [[nodiscard]] std::size_t place_of(int steps, std::size_t policy) const {
    return steps == 1 ? table_.policies(1)[policy].action : policy;
  }

 private:
  struct Level {
    std::vector<PolicyNode> nodes;
    std::vector<const PolicyNode*> next;
  };

  void fill(Level& level, int steps, std::span<const PolicyNode> shorter) const;

  const LowerTable& table_;
  std::vector<PolicyNode> last_step_;
  Level endless_;
  std::deque<Level> levels_;  // by steps left, from 2
};

// One thread's backups of alpha vectors.
class AlphaBackup {
 public:
  explicit AlphaBackup(const ExplicitView& model) : model_{model} {}

  // A node's alpha vector over this support. It lasts until the next call.
  const double* values_of(const PolicyNode& node, const Support& support);
  // The alpha vector of a move, followed by one node for each of its readings.
  void back_up(const Move& move, const PolicyNode* const* next, double* values);

 private:
  ExplicitView model_;
  std::vector<double> gathered_;
  std::vector<double> later_;
};

}  // namespace atpomdp::detail
