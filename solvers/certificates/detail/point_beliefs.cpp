#include <atpomdp/solvers/certificates/detail/point_beliefs.hpp>

#include <absl/container/flat_hash_map.h>
#include <algorithm>
#include <deque>

namespace atpomdp::detail {
namespace {

constexpr std::size_t kUnplaced = ~std::size_t{0};

Certificate::PointBelief spelt_out(const BeliefNode& node) {
  Certificate::PointBelief belief;
  const std::span<const Index> states = node.group->support->states;
  for (std::size_t at = 0; at < states.size(); ++at) {
    if (node.probabilities[at] >= kLeastInPoint)
      belief.given.push_back({states[at], node.probabilities[at]});
  }
  return belief;
}

// Whether the checker's Bayes' rule could go another way near underflow.
bool has_traces(const BeliefNode& node) {
  return std::ranges::any_of(node.belief(),
                             [](double each) { return each > 0 && each * each < kLeastInPoint; });
}

// Calls visit(child, action, observation) for each node below that has just the posterior.
template <class Visit>
void for_each_child(const BeliefNode& node, Visit visit) {
  if (has_traces(node)) return;
  std::vector<double> predicted;
  std::vector<double> posterior;
  for (Action action = 0; action < node.group->links.size(); ++action) {
    const std::span<const Branch> branches = node.edges[action].branches();
    const Move* move = node.group->links[action].move;
    if (!branches.empty()) move->predict(node.belief(), predicted);
    for (std::size_t at = 0; at < branches.size(); ++at) {
      const auto* child = static_cast<const BeliefNode*>(branches[at].node);
      if (child == nullptr || has_traces(*child)) continue;
      weigh(move->readings[at], predicted, posterior);
      if (is_same_belief(posterior, child->belief()))
        visit(*child, action, branches[at].observation);
    }
  }
}

}  // namespace

std::vector<std::size_t> add_beliefs(std::span<const BeliefNode* const> nodes,
                                     Certificate& certificate) {
  absl::flat_hash_map<const BeliefNode*, std::size_t> known;
  for (const BeliefNode* node : nodes) known[node] = kUnplaced;
  std::deque<const BeliefNode*> parents;
  const auto place = [&](const BeliefNode& node, Certificate::PointBelief belief) {
    known[&node] = certificate.beliefs.size();
    certificate.beliefs.push_back(std::move(belief));
    parents.push_back(&node);
  };
  std::vector<std::size_t> places;
  for (const BeliefNode* node : nodes) {
    if (known[node] == kUnplaced) place(*node, spelt_out(*node));
    for (; !parents.empty(); parents.pop_front()) {
      const std::size_t before = known[parents.front()];
      for_each_child(
          *parents.front(), [&](const BeliefNode& child, Action action, Index observation) {
            const auto found = known.find(&child);
            if (found != known.end() && found->second == kUnplaced)
              place(child, {.before = before, .action = action, .observation = observation});
          });
    }
    places.push_back(known[node]);
  }
  return places;
}

}  // namespace atpomdp::detail
