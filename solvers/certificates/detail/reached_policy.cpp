#include <atpomdp/solvers/certificates/detail/reached_policy.hpp>

#include <algorithm>
#include <cassert>
#include <utility>

#include <atpomdp/solvers/certificates/detail/guesses.hpp>
#include <atpomdp/solvers/certificates/detail/post_order.hpp>

namespace atpomdp::detail {
namespace {

const PolicyNode& sequel_of(const PolicyNode& policy, Index observation) {
  if (policy.move == nullptr) return *policy.next[0];
  const std::span<const Move::Reading> readings = policy.move->readings;
  const auto found =
      std::ranges::lower_bound(readings, observation, {}, &Move::Reading::observation);
  assert(found != readings.end() && found->observation == observation);
  return *policy.next[found - readings.begin()];
}

}  // namespace

std::size_t ReachedPolicy::add(const PolicyNode& policy, std::span<const Entry> belief, int steps) {
  const std::size_t start = number_of(policy, steps);
  for (const Entry& entry : belief) {
    if (relevance_.matters(entry.index, steps)) reach(start, entry.index);
  }
  while (!queue_.empty()) {
    for (const std::size_t node : std::exchange(queue_, {})) follow(node);
  }
  return start;
}

std::size_t ReachedPolicy::number_of(const PolicyNode& policy, int steps) {
  const auto [found, is_new] = numbers_.try_emplace(&policy, met_.size());
  if (is_new) met_.push_back({.policy = &policy, .steps = steps});
  return found->second;
}

void ReachedPolicy::reach(std::size_t node, Index state) {
  Met& met = met_[node];
  if (!met.states.insert(state).second || met.steps == 1) return;
  if (met.waiting.empty()) queue_.push_back(node);
  met.waiting.push_back(state);
}

void ReachedPolicy::follow(std::size_t node) {
  Watch::note_set_up("the policy", 0);
  const PolicyNode& policy = *met_[node].policy;
  const int steps = std::max(met_[node].steps - 1, kInfiniteHorizon);
  std::vector<Index> reached;
  for (const Index state : std::exchange(met_[node].waiting, {})) {
    model_.for_each_transition(state, policy.action, [&](Index next, double) {
      if (relevance_.matters(next, steps)) reached.push_back(next);
    });
  }
  std::ranges::sort(reached);
  reached.erase(std::unique(reached.begin(), reached.end()), reached.end());
  for (const Index next : reached) {
    model_.for_each_observation(policy.action, next, [&](Index observation, double) {
      const std::size_t sequel = number_of(sequel_of(policy, observation), steps);
      met_[node].next[observation] = sequel;
      reach(sequel, next);
    });
  }
}

std::vector<ReachedNode> ReachedPolicy::nodes() && {
  std::vector<ReachedNode> nodes;
  for (Met& met : met_) {
    ReachedNode& node =
        nodes.emplace_back(ReachedNode{.steps = met.steps,
                                       .action = met.policy->action,
                                       .states = {met.states.begin(), met.states.end()},
                                       .next = {}});
    for (const auto& [observation, sequel] : met.next) node.next.push_back({observation, sequel});
    std::ranges::sort(node.states);
    std::ranges::sort(node.next, {}, &Sequel::observation);
    met = {};
  }
  return nodes;
}

std::vector<std::size_t> add_nodes(const ExplicitView& model, std::vector<ReachedNode> nodes,
                                   Certificate& certificate) {
  const std::vector<std::size_t> order =
      post_order(nodes.size(), [&](std::size_t node) { return std::span{nodes[node].next}; });
  if (nodes.front().steps == kInfiniteHorizon) guess_alpha_vectors(model, order, nodes);
  std::vector<std::size_t> places(nodes.size());
  for (const std::size_t node : order) {
    std::vector<ReachedNode>& level = certificate.level(nodes[node].steps).nodes;
    places[node] = level.size();
    level.emplace_back();
  }
  for (const std::size_t node : order) {
    for (Sequel& sequel : nodes[node].next) sequel.entry = places[sequel.entry];
    std::vector<ReachedNode>& level = certificate.level(nodes[node].steps).nodes;
    level[places[node]] = std::move(nodes[node]);
  }
  return places;
}

}  // namespace atpomdp::detail
