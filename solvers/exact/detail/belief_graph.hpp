#pragma once

#include <absl/container/flat_hash_map.h>
#include <cstdint>
#include <span>
#include <vector>

#include <atpomdp/solvers/detail/bounds/tree.hpp>
#include <atpomdp/solvers/exact/detail/group.hpp>

namespace atpomdp::detail {

// The searched part of an exact belief tree, with equal beliefs merged. All that it holds is true
// of the model, whichever belief is the root, so it stays valid from one decision to the next.
//
// Terminal states earn nothing, so beliefs leave them out, and branch weights may sum to less
// than the discount. At an infinite horizon all nodes have the same steps, and cycles can occur.
class BeliefGraph final : public Tree {
 public:
  BeliefGraph(const ExplicitView& model, const LowerTable& lower, const UpperTable& upper,
              int threads);

  // The node of a normalised belief over live states, with both bounds on each of its edges.
  Node& root(std::span<const Entry> belief, int steps);

  [[nodiscard]] std::uint64_t node_count() const { return node_count_; }
  void clear();

  void survey(Visit& visit, int worker_number) override;
  void prepare(Node& node, Action action) override;
  void close(Node& open, Action action, int worker_number) override;
  Node* sprout(const Node& parent, Action action, const Branch& branch, int worker_number) override;
  Node* adopt(Node* sprouted) override;
  const double* back_up_alpha(const Node& parent, Action action, int worker_number) override;
  void publish(Node& changed) override;
  [[nodiscard]] double cost(const Node& node) const override;
  [[nodiscard]] std::uint64_t bytes() const override;

 private:
  // A group, and under each of its actions the group that each observation leads to.
  struct Place {
    Group group;
    std::span<Place* const*> next;
  };

  struct BeliefNode : Node {
    Place* place;
    const double* probabilities;
    std::uint64_t hash;
    double* table_uppers = nullptr;  // for each action, from the first visit on
    Group::Slots slots{};

    [[nodiscard]] const Support& support() const { return place->group.support(); }
    [[nodiscard]] std::span<const double> belief() const { return {probabilities, support().size}; }
  };

  struct alignas(64) Worker {
    Arena arena;
    Group::Scratch scratch;
    std::vector<double> reached;
    std::vector<double> posterior;
    std::vector<double> uppers;
  };

  Place& place(const Support& support, int steps);
  Branch bounded(const Group& group, Worker& worker) const;
  Node* find_or_make(Place& place, const Branch& bounds, Worker& worker) const;
  [[nodiscard]] BeliefNode* find(const Place& place, std::span<const double> belief,
                                 std::uint64_t hash) const;

  ExplicitView model_;
  const LowerTable& lower_;
  const UpperTable& upper_;
  Supports supports_;
  Arena arena_;
  std::vector<Worker> workers_;
  absl::flat_hash_map<std::pair<std::uint32_t, int>, Place*> places_;
  absl::flat_hash_map<std::uint64_t, BeliefNode*> nodes_;
  std::uint64_t node_count_ = 0;
  std::vector<Index> root_states_;
};

}  // namespace atpomdp::detail
