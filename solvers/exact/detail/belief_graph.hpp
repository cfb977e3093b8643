#pragma once

#include <absl/container/flat_hash_map.h>
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include <atpomdp/core/detail/error_budget.hpp>
#include <atpomdp/solvers/detail/bounds/tree.hpp>
#include <atpomdp/solvers/exact/detail/lookahead_vectors.hpp>
#include <atpomdp/solvers/exact/detail/policy_search.hpp>

namespace atpomdp::detail {

struct BeliefNode : Node {
  Group* group;
  const double* probabilities;
  std::uint64_t hash;
  const BeliefNode* kept = nullptr;  // the same belief, from before keep()
  double* table_uppers = nullptr;    // for each action, from the first visit on
  int depth_read = 0;                // of its group's lookahead
  // What it has offered to its group, so that its newer offers replace them.
  const PolicyNode* offered = nullptr;
  std::uint32_t alpha_slot = 0;
  std::uint32_t point_slot = 0;
  const PolicyNode* made = nullptr;  // by its own last backup

  [[nodiscard]] std::span<const double> belief() const {
    return {probabilities, group->support->size};
  }
};

// Whether two beliefs over one support are equal but for rounding.
inline bool is_same_belief(std::span<const double> one, std::span<const double> other) {
  return std::ranges::equal(one, other, [](double first, double second) {
    return std::abs(first - second) <= kStepError * first;
  });
}

// The searched part of an exact belief tree, with equal beliefs merged. All that it holds is true
// of the model, whichever belief is the root, so it stays valid from one decision to the next.
//
// Beliefs leave out the states that can earn nothing more, so branch weights may sum to less than
// the discount. At an infinite horizon all nodes have the same steps, and cycles can occur.
class BeliefGraph final : public Tree {
 public:
  BeliefGraph(const ExplicitView& model, const BoundTables& tables, int threads);

  [[nodiscard]] Groups& groups() { return groups_; }
  [[nodiscard]] const Relevance& relevance() const { return groups_.relevance(); }

  // The node of a normalised belief over states that matter, with both bounds on each of its edges.
  // Null if the meter leaves no time to make it.
  Node* root(std::span<const Entry> belief, int steps, const BudgetMeter& meter);

  // Every node, in an order that repeats.
  [[nodiscard]] std::vector<const BeliefNode*> nodes() const;
  // Those that root() may have given for this belief since the last clear().
  [[nodiscard]] std::vector<const BeliefNode*> nodes_of(std::span<const Entry> belief,
                                                        int steps) const;

  // From the least to the most that an infinite horizon can earn, or 0 without a discount.
  [[nodiscard]] double value_range() const { return value_range_; }
  [[nodiscard]] std::uint64_t node_count() const { return node_count_; }
  // Makes clear() go back to the bounds that it has now. They never change again.
  void keep();
  void clear();

  void survey(Visit& visit, int worker_number) override;
  bool prepare(Node& node, Action action, const BudgetMeter& meter) override;
  void begin_wave() override;
  void close(Node& open, Action action, int worker_number) override;
  Node* sprout(const Node& parent, Action action, Branch& branch, int worker_number) override;
  Node* adopt(Node* sprouted) override;
  const Policy* back_up_policy(Node& parent, Action action, int worker_number) override;
  void publish(Node& changed, int worker_number) override;
  [[nodiscard]] std::uint32_t lot(const Node& node) const override;
  std::uint64_t improve(Node& root, const Effort& effort) override;
  [[nodiscard]] double cost(const Node& node) const override;
  [[nodiscard]] std::uint64_t bytes() const override;

 private:
  using Nodes = absl::flat_hash_map<std::uint64_t, BeliefNode*>;

  Group* group_of_root(std::span<const Entry> belief, int steps, const BudgetMeter& meter);
  void borrow(BeliefNode& root);
  void give_edges(BeliefNode& node, Workspace& worker) const;
  void lower_edges(BeliefNode& node, Workspace& worker) const;
  Branch bounded(const Group& group, Workspace& worker) const;
  Node* find_or_make(Group& group, const Branch& bounds, Workspace& worker) const;
  [[nodiscard]] static BeliefNode* find(const Nodes& nodes, const Group& group,
                                        std::span<const double> belief, std::uint64_t hash);

  ExplicitView model_;
  double value_range_ = 0;
  Groups groups_;
  std::vector<Workspace> workers_;
  LookaheadVectors lookahead_;
  PolicySearch policy_search_;
  Nodes nodes_;
  Nodes kept_nodes_;
  // Nodes whose hash another belief has taken.
  std::vector<const BeliefNode*> strays_;
  std::vector<const BeliefNode*> kept_strays_;
  std::uint64_t node_count_ = 0;
  const BeliefNode* last_root_ = nullptr;
  std::vector<Index> root_states_;
  std::vector<Group*> covering_;
};

}  // namespace atpomdp::detail
