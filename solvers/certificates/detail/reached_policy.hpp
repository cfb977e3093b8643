#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>
#include <cstddef>
#include <span>
#include <vector>

#include <atpomdp/solvers/certificates/detail/certificate.hpp>
#include <atpomdp/solvers/exact/detail/policy_graph.hpp>
#include <atpomdp/solvers/exact/detail/relevance.hpp>

namespace atpomdp::detail {

// The part of a search's policy graph that some starts can reach. A node's vector is over a support
// that may be far wider than the states that it is ever in, so this follows the states themselves.
class ReachedPolicy {
 public:
  ReachedPolicy(const ExplicitView& model, const Relevance& relevance)
      : model_{model}, relevance_{relevance} {}

  // Returns the policy's number among the nodes.
  std::size_t add(const PolicyNode& policy, std::span<const Entry> belief, int steps);
  // Their sequels are by those numbers.
  [[nodiscard]] std::vector<ReachedNode> nodes() &&;

 private:
  struct Met {
    const PolicyNode* policy;
    int steps;
    absl::flat_hash_set<Index> states{};
    std::vector<Index> waiting{};  // those of them that are yet to be followed
    absl::flat_hash_map<Index, std::size_t> next{};
  };

  std::size_t number_of(const PolicyNode& policy, int steps);
  void reach(std::size_t node, Index state);
  void follow(std::size_t node);

  ExplicitView model_;
  const Relevance& relevance_;
  std::vector<Met> met_;
  absl::flat_hash_map<const PolicyNode*, std::size_t> numbers_;
  std::vector<std::size_t> queue_;
};

// Appends the nodes to their levels, each after its sequels, and gives their places there. A node
// that a cycle needs before its turn gets a guess.
std::vector<std::size_t> add_nodes(const ExplicitView& model, std::vector<ReachedNode> nodes,
                                   Certificate& certificate);

}  // namespace atpomdp::detail
