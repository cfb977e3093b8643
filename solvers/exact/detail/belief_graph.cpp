#include <atpomdp/solvers/exact/detail/belief_graph.hpp>

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>

#include <atpomdp/core/detail/kernels.hpp>

namespace atpomdp::detail {
namespace {

double dot(std::span<const double> first, std::span<const double> second) {
  double sum = 0;
  const double* row = first.data();
  kernels::dot_products({&row, 1}, second, &sum);
  return sum;
}

// Two routes to one belief differ by rounding, so the hash ignores the last 24 bits.
std::uint64_t hash_of(const Group& group, std::span<const double> belief) {
  std::uint64_t hash = 0;
  for (const double probability : belief) {
    hash =
        std::rotl(hash, 7) * 9 + ((std::bit_cast<std::uint64_t>(probability) + (1U << 23U)) >> 24U);
  }
  return mix(mix(hash, group.support().id), group.steps());
}

bool equal_but_for_rounding(double first, double second) {
  return std::abs(first - second) <= 1e-14 * first;
}

void predict(const Move& move, std::span<const double> belief, std::vector<double>& reached) {
  reached.assign(move.reached + 1, 0);
  for (const auto& [from, to, probability] : move.flows) reached[to] += probability * belief[from];
}

// Bayes' rule. Returns the observation's probability; if that is 0, the posterior is all zeros.
double weigh(const Move::Reading& reading, std::span<const double> reached,
             std::vector<double>& posterior) {
  posterior.resize(reading.support->size);
  std::array<double, kernels::kLanes> sums{};
  for (std::size_t at = 0; at < posterior.size(); at += sums.size()) {
    for (std::size_t lane = 0; lane < sums.size(); ++lane) {
      sums[lane] += posterior[at + lane] =
          reading.likelihoods[at + lane] * reached[reading.sources[at + lane]];
    }
  }
  const double total = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  if (total < 1e-300) return 0;
  const double scale = 1 / total;
  for (double& probability : posterior) probability *= scale;
  return total;
}

}  // namespace

BeliefGraph::BeliefGraph(const ExplicitView& model, const LowerTable& lower,
                         const UpperTable& upper, int threads)
    : model_{model}, lower_{lower}, upper_{upper}, supports_{model}, workers_(threads) {
  for (Worker& worker : workers_) {
    worker.uppers.reserve(model.action_count() + 16);  // so that no two share a cache line
    worker.uppers.resize(model.action_count());
  }
}

void BeliefGraph::clear() {
  nodes_.clear();
  places_.clear();
  node_count_ = 0;
  supports_.clear();
  arena_.clear();
  for (Worker& worker : workers_) worker.arena.clear();
}

std::uint64_t BeliefGraph::bytes() const {
  constexpr std::uint64_t kIndexEntry = 32;  // with the spare room of a hash table
  std::uint64_t total =
      supports_.bytes() + arena_.bytes() + kIndexEntry * (nodes_.size() + places_.size());
  for (const Worker& worker : workers_) total += worker.arena.bytes();
  return total;
}

double BeliefGraph::cost(const Node& node) const {
  const Group& group = static_cast<const BeliefNode&>(node).place->group;
  return 2000 + 4.0 * static_cast<double>(group.row_count() * group.support().size);
}

BeliefGraph::Place& BeliefGraph::place(const Support& support, int steps) {
  Place*& found = places_[{support.id, steps}];
  if (found == nullptr) {
    const std::size_t actions = model_.action_count();
    const Group group{support, steps, actions, lower_, upper_, arena_};
    found = arena_.make(Place{group, arena_.filled<Place* const*>(actions)});
  }
  return *found;
}

Node& BeliefGraph::root(std::span<const Entry> belief, int steps) {
  Worker& worker = workers_.front();
  root_states_.resize(belief.size());
  std::ranges::transform(belief, root_states_.begin(), &Entry::index);
  Place& start = place(supports_.intern(root_states_), steps);
  worker.posterior.assign(start.group.support().size, 0);
  std::ranges::transform(belief, worker.posterior.begin(), &Entry::probability);

  Node& node = *adopt(find_or_make(start, bounded(start.group, worker), worker));
  Visit visit{.node = &node, .depth = 0, .descents = 0, .stop_gap = 0};
  survey(visit, 0);
  for (Action action = 0; action < model_.action_count(); ++action) {
    Interval& value = node.edges[action].value;
    if (node.edges[action].closed) continue;
    value.lower =
        steps == 1 ? value.upper : lower_.best_after(steps, belief, action, worker.reached);
    value.upper = std::max(value.lower, value.upper);
  }
  return node;
}

// Bounds on the belief in the worker's `posterior`.
Branch BeliefGraph::bounded(const Group& group, Worker& worker) const {
  const Group::BestAlpha best = group.best_alpha(worker.posterior, worker.scratch);
  if (group.steps() == 1) return {.value = {best.value, best.value}, .alpha = best.values};
  group.table_uppers(worker.posterior, worker.uppers);
  if (std::ranges::max(worker.uppers) > best.value)
    group.apply_sawtooth(worker.posterior, worker.uppers, worker.scratch);
  return {.value = {best.value, std::max(best.value, std::ranges::max(worker.uppers))},
          .alpha = best.values};
}

void BeliefGraph::survey(Visit& visit, int worker_number) {
  auto& node = static_cast<BeliefNode&>(*visit.node);
  Worker& worker = workers_[worker_number];
  const Group& group = node.place->group;
  const std::size_t actions = model_.action_count();
  if (node.edges == nullptr) {
    node.edges = worker.arena.filled<Edge>(actions).data();
    node.table_uppers = worker.arena.reserve<double>(actions).data();
    group.table_uppers(node.belief(), {node.table_uppers, actions});
  }
  std::copy_n(node.table_uppers, actions, worker.uppers.begin());
  group.apply_sawtooth(node.belief(), worker.uppers, worker.scratch);
  for (Action action = 0; action < actions; ++action) {
    Interval& value = node.edges[action].value;
    value.upper = std::max(value.lower, std::min(value.upper, worker.uppers[action]));
  }
  const Group::BestAlpha best = group.best_alpha(node.belief(), worker.scratch);
  if (best.value > visit.value.lower) {
    visit.value.lower = best.value;
    visit.alpha = best.values;
  }
}

void BeliefGraph::prepare(Node& node, Action action) {
  Place& from = *static_cast<BeliefNode&>(node).place;
  if (from.next[action] != nullptr) return;
  const Move& move = supports_.move(from.group.support(), action);
  const std::span<Place*> next = arena_.reserve<Place*>(move.readings.size());
  for (std::size_t at = 0; at < next.size(); ++at) {
    next[at] = &place(*move.readings[at].support, std::max(node.steps - 1, kInfiniteHorizon));
  }
  from.next[action] = next.data();
}

void BeliefGraph::close(Node& open, Action action, int worker_number) {
  const auto& node = static_cast<BeliefNode&>(open);
  Worker& worker = workers_[worker_number];
  assert(node.place->next[action] != nullptr);
  const Move& move = *node.support().moves[action];
  predict(move, node.belief(), worker.reached);
  const std::span<Branch> branches = worker.arena.reserve<Branch>(move.readings.size());
  for (std::size_t at = 0; at < branches.size(); ++at) {
    const Move::Reading& reading = move.readings[at];
    const double probability = weigh(reading, worker.reached, worker.posterior);
    assert(probability <= 1 + 1e-6);
    // This belief cannot bring the observation, but one that borrows the alpha vector may. So its
    // policy needs a sensible sequel for it.
    if (probability == 0)
      std::copy_n(reading.likelihoods, worker.posterior.size(), worker.posterior.begin());
    branches[at] = bounded(node.place->next[action][at]->group, worker);
    branches[at].weight = model_.discount() * probability;
    branches[at].observation = reading.observation;
  }
  node.edges[action].close(dot(move.rewards, node.belief()), branches);
}

Node* BeliefGraph::sprout(const Node& parent, Action action, const Branch& branch,
                          int worker_number) {
  const auto& node = static_cast<const BeliefNode&>(parent);
  Worker& worker = workers_[worker_number];
  const Move& move = *node.support().moves[action];
  const std::size_t at = &branch - node.edges[action].first_branch;
  predict(move, node.belief(), worker.reached);
  weigh(move.readings[at], worker.reached, worker.posterior);
  return find_or_make(*node.place->next[action][at], branch, worker);
}

// The node for the worker's `posterior`.
Node* BeliefGraph::find_or_make(Place& place, const Branch& bounds, Worker& worker) const {
  const std::uint64_t hash = hash_of(place.group, worker.posterior);
  if (Node* known = find(place, worker.posterior, hash)) return known;
  return worker.arena.make(
      BeliefNode{{.value = bounds.value, .alpha = bounds.alpha, .steps = place.group.steps()},
                 &place,
                 worker.arena.copy<double>(worker.posterior).data(),
                 hash});
}

BeliefGraph::BeliefNode* BeliefGraph::find(const Place& place, std::span<const double> belief,
                                           std::uint64_t hash) const {
  const auto found = nodes_.find(hash);
  const bool same = found != nodes_.end() && found->second->place == &place &&
                    std::ranges::equal(belief, found->second->belief(), equal_but_for_rounding);
  return same ? found->second : nullptr;
}

Node* BeliefGraph::adopt(Node* sprouted) {
  auto* node = static_cast<BeliefNode*>(sprouted);
  const auto [entry, added] = nodes_.try_emplace(node->hash, node);
  if (!added) {
    if (entry->second == node) return node;
    if (Node* twin = find(*node->place, node->belief(), node->hash)) return twin;
  }
  ++node_count_;
  return node;
}

const double* BeliefGraph::back_up_alpha(const Node& parent, Action action, int worker_number) {
  const auto& node = static_cast<const BeliefNode&>(parent);
  Worker& worker = workers_[worker_number];
  const Move& move = *node.support().moves[action];
  std::vector<double>& later = worker.reached;
  later.assign(move.reached + 1, 0);
  for (std::size_t at = 0; at < move.readings.size(); ++at) {
    const auto& [observation, support, sources, likelihoods] = move.readings[at];
    const double* alpha = node.edges[action].first_branch[at].alpha;
    for (std::size_t state = 0; state < support->states.size(); ++state) {
      later[sources[state]] += likelihoods[state] * alpha[state];
    }
  }
  for (double& value : later) value *= model_.discount();
  const std::span<double> values = worker.arena.copy(move.rewards);
  for (const auto& [from, to, probability] : move.flows) values[from] += probability * later[to];
  return values.data();
}

void BeliefGraph::publish(Node& changed) {
  auto& node = static_cast<BeliefNode&>(changed);
  Group& group = node.place->group;
  const std::span edges{node.edges, model_.action_count()};
  // A node with no closed edge knows only what it borrowed.
  if (std::ranges::none_of(edges, &Edge::closed)) return;
  group.offer_alpha(node.alpha, node.slots, arena_);
  std::vector<double>& drops = workers_.front().uppers;
  for (Action action = 0; action < edges.size(); ++action) {
    // A drop is taken off a table's bound, which may dwarf what is left, so it is rounded down.
    const double table = node.table_uppers[action];
    drops[action] = table - edges[action].value.upper - 1e-13 * std::abs(table);
  }
  group.offer_sawtooth_point(node.probabilities, drops, node.slots, arena_);
}

}  // namespace atpomdp::detail
