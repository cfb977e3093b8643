#pragma once

#include <absl/container/flat_hash_map.h>
#include <deque>
#include <functional>
#include <memory>

#include <atpomdp/solvers/sparse_pft/detail/brancher.hpp>
#include <atpomdp/solvers/sparse_pft/detail/open_edges.hpp>

namespace atpomdp::detail {

// The searched part of a tree of particle beliefs. Where states are numbered, equal beliefs merge.
class CloudGraph final : public Tree {
 public:
  CloudGraph(const std::function<std::unique_ptr<CloudModel>()>& make,
             const SparsePftOptions& options, int threads);

  [[nodiscard]] const CloudModel::Facts& facts() const { return facts_; }
  void prepare_tables(int horizon);

  // Starts a new search. Null if the meter leaves no time to bound the belief.
  Node* root(const Cloud& belief, const Request& request, const BudgetMeter& meter);
  void add_counts(Decision& decision) const;
  // Drops what one decision keeps for the next.
  void forget();

  void survey(Visit& visit, int worker_number) override;
  void close(Node& open, Action action, int worker_number) override;
  Node* sprout(const Node& parent, Action action, Branch& branch, int worker_number) override;
  Node* adopt(Node* sprouted) override;
  void publish(Node& changed, int worker_number) override;
  [[nodiscard]] double cost(const Node& node) const override;
  [[nodiscard]] std::uint64_t bytes() const override;

 private:
  struct CloudNode : Node {
    Cloud cloud;
    std::uint64_t seed;              // of its samples; its path alone decides it
    ActionSequence sequence;         // behind its first lower bound, if one is
    CloudNode** children = nullptr;  // for each closed edge, one for each branch
    std::uint64_t hash = 0;
    bool has_news = false;  // its sequence is its own find, and not yet in the pool
  };

  struct alignas(64) Worker {
    Worker(std::unique_ptr<CloudModel> own, const SparsePftOptions& options,
           const OpenEdges::Shared& shared)
        : model{std::move(own)}, brancher{*model, options}, open_edges{*model, options, shared} {}

    std::unique_ptr<CloudModel> model;
    Brancher brancher;
    OpenEdges open_edges;
    Arena arena;
    std::vector<Entry> entries;
    std::vector<double> weights;
  };

  void add_tables(int threads);
  CloudNode make_node(const Cloud& cloud, std::span<const double> weights, int steps,
                      std::uint64_t seed, Worker& worker) const;
  void improve_sequence(CloudNode& node, int tries, Worker& worker) const;
  void bound_each_action(CloudNode& root, Worker& worker) const;
  void first_visit(CloudNode& node, Worker& worker) const;
  [[nodiscard]] double least_value(int steps) const;

  SparsePftOptions options_;
  OpenEdges::Shared shared_;
  CloudModel::Facts facts_;
  std::deque<Worker> workers_;
  absl::flat_hash_map<std::uint64_t, CloudNode*> nodes_;
  std::uint64_t node_count_ = 0;
};

}  // namespace atpomdp::detail
