#include <atpomdp/solvers/sparse_pft/detail/cloud_graph.hpp>

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>

namespace atpomdp::detail {
namespace {

// Changes to its best sequence that the root tries. Every other node tries one.
constexpr int kTriesAtRoot = 16;

// Sampled bounds need no more than the first few digits of the weights to agree.
std::uint64_t hash_of_cloud(const Cloud& cloud, int steps) {
  std::uint64_t hash = steps;
  for (const auto& [state, weight] : cloud.entries) {
    const std::uint64_t digits = (std::bit_cast<std::uint64_t>(weight) + 0x5a5a5a5a5aU) >> 42U;
    hash = (std::rotl(hash, 23) ^ (digits << 32U ^ state)) * 0x9e3779b97f4a7c15U;
  }
  return mix(hash, cloud.entries.size());
}

}  // namespace

CloudGraph::CloudGraph(const std::function<std::unique_ptr<CloudModel>()>& make,
                       const SparsePftOptions& options, int threads)
    : options_{options}, facts_{make()->facts()} {
  if (options.tail) infinite_horizon_range(facts_.rewards, facts_.discount);
  if (options.tables && facts_.rows) add_tables(threads);
  while (std::ssize(workers_) < threads) workers_.emplace_back(make(), options, shared_);
}

void CloudGraph::add_tables(int threads) {
  const ExplicitView view = facts_.rows->forfeiting();
  if (!particles_need_tables(view, facts_.has)) return;
  shared_.tables.emplace(view, TableOptions{.informed = facts_.has.explicit_model,
                                            .infinite_horizon = options_.tail,
                                            .threads = threads,
                                            .memory = options_.memory});
}

void CloudGraph::prepare_tables(int horizon) {
  if (shared_.tables) shared_.tables->extend(horizon);
}

void CloudGraph::forget() {
  shared_.pool.clear();
  for (Worker& worker : workers_) worker.open_edges.forget();
}

Node* CloudGraph::root(const Cloud& belief, const Request& request, const BudgetMeter& meter) {
  const int steps = options_.tail ? kInfiniteHorizon : request.horizon;
  shared_.horizon = request.horizon;
  shared_.meter = &meter;
  shared_.optimism = options_.optimism.value_or(is_long(steps) ? 0.5 : 0);
  nodes_.erase(nodes_.begin(), nodes_.end());
  node_count_ = 0;
  for (Worker& each : workers_) {
    each.arena.clear();
    each.model->steps_taken = 0;
  }
  Worker& worker = workers_.front();
  Rng rng = request.rng;
  std::vector<Entry> entries{belief.entries.begin(), belief.entries.end()};
  // Equal states make heavy particles, but sorting a very large filter would take too long.
  if (belief.store == nullptr) {
    if (!std::ranges::is_sorted(entries, {}, &Entry::index))
      thin(entries, 8 * options_.particles, rng);
    merge_equal(entries);
  }
  thin(entries, options_.particles, rng);
  const Cloud cloud{.store = belief.store, .entries = entries};
  if (worker.open_edges.uses_sequences() && shared_.pool.size() == 0) {
    for (const Action action : worker.open_edges.rank_actions(cloud, steps, rng))
      shared_.pool.offer({&action, 1});
  }
  if (!worker.open_edges.look_at(cloud, steps, {}, rng)) return nullptr;

  worker.weights.resize(entries.size());
  std::ranges::transform(entries, worker.weights.begin(), &Entry::probability);
  CloudNode& node = *worker.arena.make(make_node(cloud, worker.weights, steps, rng(), worker));
  improve_sequence(node, kTriesAtRoot, worker);
  first_visit(node, worker);
  publish(node, 0);
  // What the best sequence has left after one step is likely to serve at the next decision.
  if (node.sequence.size() > 1) shared_.pool.offer(node.sequence.subspan(1));
  bound_each_action(node, worker);
  node.hash = hash_of_cloud(node.cloud, steps);
  return adopt(&node);
}

// A decision gives a lower bound for every action, though no blind policy may begin with it.
void CloudGraph::bound_each_action(CloudNode& root, Worker& worker) const {
  for (Action action = 0; action < facts_.actions; ++action) {
    Interval& value = root.edges[action].value;
    const double lower = shared_.tables && shared_.optimism == 0
                             ? shared_.tables->lower().best_after(root.steps, root.cloud.entries,
                                                                  action, worker.weights)
                             : least_value(root.steps);
    value.lower = std::max(value.lower, std::min(lower, value.upper));
  }
}

double CloudGraph::least_value(int steps) const {
  if (steps == kInfiniteHorizon)
    return infinite_horizon_range(facts_.rewards, facts_.discount).lower;
  return value_range(facts_.rewards, facts_.discount, 0, steps).lower;
}

// The open edges have looked at the cloud.
CloudGraph::CloudNode CloudGraph::make_node(const Cloud& cloud, std::span<const double> weights,
                                            int steps, std::uint64_t seed, Worker& worker) const {
  const std::span<Edge> edges = worker.arena.filled<Edge>(facts_.actions);
  const auto [value, sequence] = worker.open_edges.read(weights, edges);
  worker.entries.clear();
  for (std::size_t at = 0; at < weights.size(); ++at) {
    if (weights[at] > 0) worker.entries.push_back({cloud.entries[at].index, weights[at]});
  }
  return {{.value = value, .edges = edges.data(), .steps = steps},
          {.store = cloud.store, .entries = worker.arena.copy<Entry>(worker.entries)},
          seed,
          worker.arena.copy(sequence)};
}

void CloudGraph::improve_sequence(CloudNode& node, int tries, Worker& worker) const {
  if (node.sequence.empty()) return;
  const auto [value, sequence] =
      worker.open_edges.improve(node.cloud, node.steps, node.sequence, tries, Rng{~node.seed});
  if (sequence.empty()) return;
  node.sequence = worker.arena.copy(sequence);
  node.has_news = true;
  Interval& bounds = node.edges[sequence.front()].value;
  bounds.upper = std::max(bounds.upper, value.lower);
  worker.weights.resize(node.cloud.entries.size());
  std::ranges::transform(node.cloud.entries, worker.weights.begin(), &Entry::probability);
  const double optimism = optimism_for(worker.weights, shared_.optimism);
  bounds.lower = std::max(bounds.lower, value.lower + optimism * (bounds.upper - value.lower));
}

// Strikes the actions that the belief does not allow. If that leaves none, it is a dead end.
void CloudGraph::first_visit(CloudNode& node, Worker& worker) const {
  node.children = worker.arena.filled<CloudNode*>(facts_.actions).data();
  if (facts_.rows ? !facts_.rows->has_legal_actions() : !facts_.has.legal_actions) return;
  const std::span edges{node.edges, facts_.actions};
  for (Action action = 0; action < edges.size(); ++action) {
    if (!worker.model->allows(node.cloud, action)) edges[action].value = {kNotAllowed, kNotAllowed};
  }
  if (edges[best_upper(edges)].value.upper != kNotAllowed) return;
  const double least = least_value(node.steps);
  edges.front().value = {least, least};
}

void CloudGraph::survey(Visit& visit, int worker_number) {
  auto& node = static_cast<CloudNode&>(*visit.node);
  if (node.children != nullptr) return;
  improve_sequence(node, 1, workers_[worker_number]);
  first_visit(node, workers_[worker_number]);
}

// All the actions of a node draw from one stream.
void CloudGraph::close(Node& open, Action action, int worker_number) {
  auto& node = static_cast<CloudNode&>(open);
  Worker& worker = workers_[worker_number];
  Rng rng{node.seed};
  const CloudModel::Moved& moved = worker.brancher.move(node.cloud, action, rng, worker.arena);
  if (std::isnan(moved.reward)) throw InputError{"the model gave a reward that is not a number"};
  if (node.steps == 1 || moved.entries.empty()) return node.edges[action].close(moved.reward, {});

  const int steps = std::max(node.steps - 1, kInfiniteHorizon);
  const Cloud cloud{.store = moved.store, .entries = moved.entries};
  const bool goes_on = !node.sequence.empty() && node.sequence.front() == action;
  const ActionSequence hint =
      goes_on ? node.sequence.subspan(node.sequence.size() > 1 ? 1 : 0) : ActionSequence{};
  if (!worker.open_edges.look_at(cloud, steps, hint, rng.split(0))) return;

  const auto branched = worker.brancher.branch(action, rng, *shared_.meter);
  if (!branched) return;
  const std::span<const Brancher::Child> children = *branched;
  const std::span<Branch> branches = worker.arena.reserve<Branch>(children.size());
  CloudNode* nodes = node.children[action] =
      worker.arena.reserve<CloudNode>(children.size()).data();
  for (std::size_t at = 0; at < children.size(); ++at) {
    const auto& [observation, probability, weights] = children[at];
    nodes[at] = make_node(cloud, weights, steps, mix(node.seed, at), worker);
    branches[at] = {.weight = facts_.discount * probability,
                    .value = nodes[at].value,
                    .observation = observation};
  }
  node.edges[action].close(moved.reward, branches);
}

Node* CloudGraph::sprout(const Node& parent, Action action, Branch& branch, int /*worker_number*/) {
  const auto& node = static_cast<const CloudNode&>(parent);
  CloudNode& child = node.children[action][&branch - node.edges[action].first_branch];
  if (child.cloud.store == nullptr) child.hash = hash_of_cloud(child.cloud, child.steps);
  return &child;
}

Node* CloudGraph::adopt(Node* sprouted) {
  auto* node = static_cast<CloudNode*>(sprouted);
  if (node->cloud.store == nullptr) node = nodes_.try_emplace(node->hash, node).first->second;
  node_count_ += node == sprouted ? 1 : 0;
  return node;
}

void CloudGraph::publish(Node& changed, int /*worker_number*/) {
  auto& node = static_cast<CloudNode&>(changed);
  if (std::exchange(node.has_news, false)) shared_.pool.offer(node.sequence);
}

void CloudGraph::add_counts(Decision& decision) const {
  decision.nodes = node_count_;
  for (const Worker& worker : workers_) decision.particle_steps += worker.model->steps_taken;
}

double CloudGraph::cost(const Node& node) const {
  const auto particles =
      static_cast<double>(static_cast<const CloudNode&>(node).cloud.entries.size());
  const double steps = workers_.front().open_edges.uses_sequences() ? shared_.horizon : 1;
  return 3000 + 100 * particles * steps;
}

std::uint64_t CloudGraph::bytes() const {
  constexpr std::uint64_t kIndexEntry = 32;  // with the spare room of a hash table
  std::uint64_t total = kIndexEntry * nodes_.size();
  for (const Worker& worker : workers_) total += worker.arena.bytes();
  return total;
}

}  // namespace atpomdp::detail
