#include <atpomdp/solvers/exact/detail/belief_graph.hpp>

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>

#include <atpomdp/core/detail/error_budget.hpp>

namespace atpomdp::detail {
namespace {

// Two routes to one belief differ by rounding, so the hash ignores the last 24 bits.
std::uint64_t hash_of(const Group& group, std::span<const double> belief) {
  std::array<std::uint64_t, 4> hashes{};
  for (std::size_t at = 0; at < belief.size(); at += hashes.size()) {
    for (std::size_t lane = 0; lane < hashes.size(); ++lane) {
      const auto bits = std::bit_cast<std::uint64_t>(belief[at + lane]);
      hashes[lane] = std::rotl(hashes[lane], 7) * 9 + ((bits + (1U << 23U)) >> 24U);
    }
  }
  std::uint64_t hash = mix(group.support->id, group.steps);
  for (const std::uint64_t each : hashes) hash = mix(hash, each);
  return hash;
}

// Evidence that piles up makes an endless chain of beliefs, each nearer certainty than the last and
// so beyond the reach of its point. Dropping what is all but ruled out ends the chain in a cycle.
// Returns the probability that was dropped, which bounds the change in any policy's value as a
// share of the range of values.
double drop_traces(std::span<double> belief) {
  constexpr double kTrace = 1e-12;
  double dropped = 0;
  for (double& probability : belief) {
    if (probability < kTrace) dropped += std::exchange(probability, 0);
  }
  if (dropped == 0) return 0;
  double total = 0;
  for (const double probability : belief) total += probability;
  for (double& probability : belief) probability /= total;
  return dropped;
}

void spread(std::span<const Entry> belief, const Support& support, std::vector<double>& dense) {
  dense.assign(support.size, 0);
  std::size_t at = 0;
  for (const auto& [state, probability] : belief) {
    while (support.states[at] != state) ++at;
    dense[at] = probability;
  }
}

// A policy's value is a lower bound on its first action.
void raise_edge(Node& node, const Policy& policy, double value) {
  Interval& bounds = node.edges[policy.action].value;
  bounds.lower = std::max(bounds.lower, value);
  bounds.upper = std::max(bounds.lower, bounds.upper);
}

void adopt_policy(Branch& branch, const Policy* policy, double value) {
  if (!(value > branch.value.lower)) return;
  branch.value = {value, std::max(value, branch.value.upper)};
  branch.policy = policy;
}

}  // namespace

BeliefGraph::BeliefGraph(const ExplicitView& model, const BoundTables& tables, int threads)
    : model_{model},
      groups_{model, tables},
      lookahead_{groups_, workers_, model.discount()},
      policy_search_{model, groups_, workers_} {
  while (std::ssize(workers_) < threads) workers_.emplace_back(model);
  if (model.discount() < 1) value_range_ = infinite_horizon_range(model).gap();
}

void BeliefGraph::keep() {
  for (const auto& [hash, node] : nodes_) {
    if (BeliefNode* older = std::exchange(kept_nodes_[hash], node)) kept_strays_.push_back(older);
  }
  kept_strays_.insert(kept_strays_.end(), strays_.begin(), strays_.end());
  groups_.keep();
  for (Workspace& worker : workers_) worker.arena.keep();
  clear();
}

void BeliefGraph::clear() {
  nodes_.clear();
  strays_.clear();
  node_count_ = 0;
  last_root_ = nullptr;
  groups_.clear();
  lookahead_.clear();
  policy_search_.clear();
  for (Workspace& worker : workers_) worker.arena.clear();
}

std::uint64_t BeliefGraph::bytes() const {
  constexpr std::uint64_t kIndexEntry = 32;  // with the spare room of a hash table
  std::uint64_t total = groups_.bytes() + kIndexEntry * (nodes_.size() + kept_nodes_.size());
  for (const Workspace& worker : workers_) total += worker.arena.bytes();
  return total;
}

double BeliefGraph::cost(const Node& node) const {
  const Group& group = *static_cast<const BeliefNode&>(node).group;
  const std::size_t columns =
      64 + group.alphas.size() + group.points.size() + 4 * group.lookahead.columns();
  return 4000 + static_cast<double>(columns * group.support->size);
}

// The group in which the search has met this belief, or else the best that it knows for it.
Group* BeliefGraph::group_of_root(std::span<const Entry> belief, int steps,
                                  const BudgetMeter& meter) {
  std::vector<double>& dense = workers_.front().posterior;
  root_states_.resize(belief.size());
  std::ranges::transform(belief, root_states_.begin(), &Entry::index);
  groups_.list_covering(root_states_, steps, covering_);
  for (Group* group : covering_) {
    spread(belief, *group->support, dense);
    const std::uint64_t hash = hash_of(*group, dense);
    if (find(nodes_, *group, dense, hash) || find(kept_nodes_, *group, dense, hash)) return group;
  }
  // What an infinite-horizon group knows is worth any number of zeros.
  if (!covering_.empty() &&
      (steps == kInfiniteHorizon || has_few_zeros(*covering_.front()->support, belief.size())))
    return covering_.front();
  return groups_.can_afford(belief.size(), meter) ? &groups_.of(root_states_, steps) : nullptr;
}

Node* BeliefGraph::root(std::span<const Entry> belief, int steps, const BudgetMeter& meter) {
  Workspace& worker = workers_.front();
  Group* group = group_of_root(belief, steps, meter);
  if (group == nullptr) return nullptr;
  spread(belief, *group->support, worker.posterior);
  const Branch unknown{.value = {-kInfinity, kInfinity}};
  auto& node = static_cast<BeliefNode&>(*adopt(find_or_make(*group, unknown, worker)));
  worker.probe.look_at(*group, node.belief());
  if (node.edges == nullptr) give_edges(node, worker);
  borrow(node);
  lower_edges(node, worker);
  const std::span edges{node.edges, model_.action_count()};
  for (Edge& edge : edges) {
    if (steps == 1) edge.value.lower = edge.value.upper;
  }
  node.value.upper = std::min(node.value.upper, edges[best_upper(edges)].value.upper);
  last_root_ = &node;
  return &node;
}

std::vector<const BeliefNode*> BeliefGraph::nodes() const {
  std::vector<const BeliefNode*> all;
  for (const Nodes* nodes : {&kept_nodes_, &nodes_}) {
    for (const auto& [hash, node] : *nodes) all.push_back(node);
  }
  for (const auto* strays : {&kept_strays_, &strays_})
    all.insert(all.end(), strays->begin(), strays->end());
  std::ranges::stable_sort(all, {}, &BeliefNode::hash);
  return all;
}

std::vector<const BeliefNode*> BeliefGraph::nodes_of(std::span<const Entry> belief,
                                                     int steps) const {
  std::vector<Index> states(belief.size());
  std::ranges::transform(belief, states.begin(), &Entry::index);
  std::vector<Group*> covering;
  groups_.list_covering(states, steps, covering);
  std::vector<const BeliefNode*> found;
  std::vector<double> dense;
  for (const Group* group : covering) {
    spread(belief, *group->support, dense);
    const std::uint64_t hash = hash_of(*group, dense);
    if (const BeliefNode* node = find(nodes_, *group, dense, hash)) found.push_back(node);
    std::ranges::copy_if(strays_, std::back_inserter(found), [&](const BeliefNode* node) {
      return node->hash == hash && node->group == group && is_same_belief(dense, node->belief());
    });
  }
  return found;
}

// Gives a root the best policy that is known. That may be the sequel of the last root's, even if
// its group has dropped it, so an episode never falls back behind what an earlier step proved. The
// probe is on the root.
void BeliefGraph::borrow(BeliefNode& root) {
  Workspace& worker = workers_.front();
  const auto consider = [&](const PolicyNode* policy, double value) {
    if (!(value > root.value.lower)) return;
    root.value = {value, std::max(value, root.value.upper)};
    root.policy = policy;
  };
  const Probe::Lower best = worker.probe.best_policy();
  consider(best.policy, best.value);
  if (last_root_ != nullptr && std::max(last_root_->steps - 1, kInfiniteHorizon) == root.steps) {
    const auto& before = static_cast<const PolicyNode&>(*last_root_->policy);
    for (std::size_t at = 0; before.move != nullptr && at < before.move->readings.size(); ++at) {
      const PolicyNode* sequel = before.next[at];
      if (before.move->readings[at].support == root.group->support && sequel->move != nullptr)
        consider(sequel, dot(root.belief(), sequel->values));
    }
  }
  raise_edge(root, *root.policy, root.value.lower);
}

// The probe is on the node.
void BeliefGraph::give_edges(BeliefNode& node, Workspace& worker) const {
  const std::size_t actions = model_.action_count();
  node.edges = worker.arena.filled<Edge>(actions).data();
  node.table_uppers = worker.arena.copy<double>(worker.probe.table_uppers()).data();
  const Edge* kept = node.kept != nullptr ? node.kept->edges : nullptr;
  for (Action action = 0; action < actions; ++action) {
    node.edges[action].value =
        kept != nullptr ? kept[action].value : Interval{-kInfinity, node.table_uppers[action]};
  }
}

// The probe is on the node.
void BeliefGraph::lower_edges(BeliefNode& node, Workspace& worker) const {
  worker.uppers.assign(node.table_uppers, node.table_uppers + model_.action_count());
  worker.probe.apply_sawtooth(worker.uppers);
  const int depth = node.group->lookahead.depth;
  const bool looks_further = std::exchange(node.depth_read, depth) < depth;
  for (Action action = 0; action < worker.uppers.size(); ++action) {
    Interval& value = node.edges[action].value;
    value.upper = std::min(value.upper, worker.uppers[action]);
    if (looks_further && value.upper > node.value.lower)
      value.upper = std::min(value.upper, worker.probe.ahead(action).upper);
    value.upper = std::max(value.lower, value.upper);
  }
}

// Bounds on the belief that the probe is on.
Branch BeliefGraph::bounded(const Group& group, Workspace& worker) const {
  const Probe::Lower best = worker.probe.best_policy();
  if (group.steps == 1) return {.value = {best.value, best.value}, .policy = best.policy};
  const std::span<double> uppers = worker.probe.table_uppers();
  if (std::ranges::max(uppers) > best.value) worker.probe.apply_sawtooth(uppers);
  if (group.lookahead.depth == 0)
    return {.value = {best.value, std::max(best.value, std::ranges::max(uppers))},
            .policy = best.policy};
  // Only the greatest matters, so an action that is below it already need not be read.
  double upper = best.value;
  for (auto top = std::ranges::max_element(uppers); *top > upper;
       top = std::ranges::max_element(uppers))
    upper = std::max(upper, std::min(std::exchange(*top, -kInfinity),
                                     worker.probe.ahead(top - uppers.begin()).upper));
  return {.value = {best.value, upper}, .policy = best.policy};
}

void BeliefGraph::survey(Visit& visit, int worker_number) {
  auto& node = static_cast<BeliefNode&>(*visit.node);
  Workspace& worker = workers_[worker_number];
  worker.probe.look_at(*node.group, node.belief());
  if (node.edges == nullptr) give_edges(node, worker);
  const Probe::Lower best = worker.probe.best_policy();
  if (best.value > visit.value.lower) {
    visit.value.lower = best.value;
    visit.policy = best.policy;
  }
  raise_edge(node, *visit.policy, visit.value.lower);
  lower_edges(node, worker);
}

bool BeliefGraph::prepare(Node& node, Action action, const BudgetMeter& meter) {
  Group& group = *static_cast<BeliefNode&>(node).group;
  if (group.links[action].move == nullptr && !groups_.can_afford(group.support->size, meter))
    return false;
  lookahead_.note_use(groups_.link(group, action), meter);
  return true;
}

void BeliefGraph::begin_wave() { lookahead_.build(); }

void BeliefGraph::close(Node& open, Action action, int worker_number) {
  const auto& node = static_cast<BeliefNode&>(open);
  Workspace& worker = workers_[worker_number];
  const Group::Link& link = node.group->links[action];
  assert(link.move != nullptr);
  if (node.kept != nullptr && node.kept->edges != nullptr && node.kept->edges[action].closed) {
    const Edge& kept = node.kept->edges[action];
    const std::span<Branch> branches = worker.arena.copy<Branch>(kept.branches());
    for (Branch& branch : branches) {
      const Node* below = std::exchange(branch.node, nullptr);
      if (below != nullptr)
        adopt_policy(branch, below->policy, below->value.lower - branch.dropped * value_range_);
    }
    return node.edges[action].close(kept.reward, branches);
  }

  link.move->predict(node.belief(), worker.predicted);
  const auto& policy = static_cast<const PolicyNode&>(*node.policy);
  const std::span<Branch> branches = worker.arena.reserve<Branch>(link.move->readings.size());
  for (std::size_t at = 0; at < branches.size(); ++at) {
    const double probability = worker.look_after(link, at);
    assert(probability <= 1 + 1e-6);
    if (probability == 0) {
      branches[at] = {.value = {}, .policy = worker.probe.best_policy().policy};
    } else {
      branches[at] = bounded(*link.next[at], worker);
      if (policy.move == link.move && policy.next[at]->move != nullptr &&
          policy.next[at] != branches[at].policy)
        adopt_policy(branches[at], policy.next[at], dot(worker.posterior, policy.next[at]->values));
    }
    branches[at].weight = model_.discount() * probability;
    branches[at].observation = link.move->readings[at].observation;
  }
  node.edges[action].close(dot(link.move->rewards, node.probabilities), branches);
}

Node* BeliefGraph::sprout(const Node& parent, Action action, Branch& branch, int worker_number) {
  const auto& node = static_cast<const BeliefNode&>(parent);
  Workspace& worker = workers_[worker_number];
  const Group::Link& link = node.group->links[action];
  const std::size_t at = &branch - node.edges[action].first_branch;
  link.move->predict(node.belief(), worker.predicted);
  weigh(link.move->readings[at], worker.predicted, worker.posterior);
  Branch bounds = branch;
  if (node.steps == kInfiniteHorizon) {
    const double dropped = drop_traces(worker.posterior);
    branch.dropped = dropped > 0 ? std::nextafter(static_cast<float>(dropped), HUGE_VALF) : 0;
    bounds.value.lower -= branch.dropped * value_range_;
    // The branch's upper bound may rest on a point that the node no longer holds a share of.
    if (dropped > 0) bounds.value.upper += value_range_;
  }
  return find_or_make(*link.next[at], bounds, worker);
}

// The node for the worker's `posterior`.
Node* BeliefGraph::find_or_make(Group& group, const Branch& bounds, Workspace& worker) const {
  const std::uint64_t hash = hash_of(group, worker.posterior);
  if (Node* known = find(nodes_, group, worker.posterior, hash)) return known;
  const BeliefNode* kept = find(kept_nodes_, group, worker.posterior, hash);
  Branch start = bounds;
  if (kept != nullptr) {
    start.value.upper = std::min(start.value.upper, kept->value.upper);
    adopt_policy(start, kept->policy, kept->value.lower);
  }
  return worker.arena.make(
      BeliefNode{{.value = start.value, .policy = start.policy, .steps = group.steps},
                 &group,
                 worker.arena.copy<double>(worker.posterior).data(),
                 hash,
                 kept});
}

BeliefNode* BeliefGraph::find(const Nodes& nodes, const Group& group,
                              std::span<const double> belief, std::uint64_t hash) {
  if (nodes.empty()) return nullptr;
  const auto found = nodes.find(hash);
  const bool same = found != nodes.end() && found->second->group == &group &&
                    is_same_belief(belief, found->second->belief());
  return same ? found->second : nullptr;
}

Node* BeliefGraph::adopt(Node* sprouted) {
  auto* node = static_cast<BeliefNode*>(sprouted);
  const auto [entry, added] = nodes_.try_emplace(node->hash, node);
  if (!added) {
    if (entry->second == node) return node;
    if (Node* twin = find(nodes_, *node->group, node->belief(), node->hash)) return twin;
    strays_.push_back(node);
  }
  ++node_count_;
  return node;
}

const Policy* BeliefGraph::back_up_policy(Node& parent, Action action, int worker_number) {
  auto& node = static_cast<BeliefNode&>(parent);
  Workspace& worker = workers_[worker_number];
  worker.sequels.clear();
  for (const Branch& branch : node.edges[action].branches())
    worker.sequels.push_back(static_cast<const PolicyNode*>(branch.policy));
  return node.made = worker.make_policy(*node.group->links[action].move, action);
}

void BeliefGraph::publish(Node& changed, int worker_number) {
  auto& node = static_cast<BeliefNode&>(changed);
  Workspace& worker = workers_[worker_number];
  const std::span edges{node.edges, model_.action_count()};
  // A node with no closed edge knows only what it borrowed.
  if (std::ranges::none_of(edges, &Edge::closed)) return;
  if (node.made == node.policy && node.made != node.offered) {
    node.alpha_slot = node.group->offer(*node.made, node.offered, node.alpha_slot, worker.arena);
    node.offered = node.made;
  }
  std::vector<double>& drops = worker.uppers;
  drops.resize(edges.size());
  for (Action action = 0; action < edges.size(); ++action) {
    // A drop is taken off a table's bound, which may dwarf what is left, so it is rounded down.
    const double table = node.table_uppers[action];
    drops[action] =
        std::max(0.0, table - edges[action].value.upper - 10 * kStepError * std::abs(table));
  }
  node.point_slot = node.group->offer(node.probabilities, drops, node.point_slot, worker.arena);
}

std::uint32_t BeliefGraph::lot(const Node& node) const {
  const Group& group = *static_cast<const BeliefNode&>(node).group;
  return mix(group.support->id, group.steps) >> 32U;
}

std::uint64_t BeliefGraph::improve(Node& root, const Effort& effort) {
  auto& node = static_cast<BeliefNode&>(root);
  const std::uint64_t edges = policy_search_.improve(*node.group, node.belief(), effort);
  workers_.front().probe.look_at(*node.group, node.belief());
  borrow(node);
  return edges;
}

}  // namespace atpomdp::detail
