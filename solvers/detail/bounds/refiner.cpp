#include <atpomdp/solvers/detail/bounds/refiner.hpp>

#include <algorithm>
#include <atomic>
#include <cassert>
#include <cmath>

#include <atpomdp/core/detail/parallel.hpp>

namespace atpomdp::detail {
namespace {

// A descent stops at gaps below this share of its root action's gap.
constexpr double kStopShare = 0.25;
// One more descent for this many closed edges in each step of the horizon.
constexpr int kEdgesPerDescent = 6;
constexpr int kMostDescents = 2048;
constexpr int kGentleRetries = 6;
// With this many descents and no stop gap, a round reaches all that could tighten its action.
constexpr std::uint32_t kEveryPath = 1U << 30U;
constexpr double kRounding = 1e-14;

Action best_upper(std::span<const Edge> edges) {
  // Among equals, the better lower bound has less left to prove.
  const auto key = [](const Edge& edge) { return std::pair{edge.value.upper, edge.value.lower}; };
  return std::ranges::max_element(edges, {}, key) - edges.begin();
}

}  // namespace

Refiner::Refiner(Tree& tree, const Options& options)
    : tree_{tree}, options_{options}, workers_(options.threads) {}

Decision Refiner::plan(Node& root, double scale, const AllowedActions& allowed,
                       const Request& request, const BudgetMeter& meter) {
  assert(root.edges != nullptr && !allowed.is_dead_end());
  meter_ = &meter;
  allowed_ = &allowed;
  horizon_ = request.horizon;
  closed_edges_ = rounds_ = 0;
  const auto enough = [&] {
    return request.enough ? request.enough(bounds_)
                          : separated(bounds_, options_.epsilon).has_value();
  };

  int idle_rounds = 0;
  const int patience = kGentleRetries + 1 + static_cast<int>(options_.actions);
  for (read_bounds(root, scale); !enough() && !out_of_budget() && idle_rounds < patience;
       read_bounds(root, scale)) {
    idle_rounds = refine(root, idle_rounds) ? 0 : idle_rounds + 1;
  }

  Decision decision = decide(bounds_, options_.epsilon, options_.worth);
  assert(closed_edges_ <= meter.edge_limit() && allowed.contains(decision.action));
  decision.closed_edges = closed_edges_;
  decision.bytes = tree_.bytes();
  return decision;
}

// After rounds that achieved nothing, look wider, then along every path, and then at every action.
bool Refiner::refine(Node& root, int idle_rounds) {
  if (idle_rounds > kGentleRetries)
    return run_round(root, idle_rounds - kGentleRetries - 1, kEveryPath, 0);
  // An infinite-horizon search is usually cut off, so half of its rounds go to the action that it
  // would take.
  const bool hedging = root.steps == kInfiniteHorizon && idle_rounds == 0 && rounds_++ % 2 == 1;
  const Action action =
      hedging ? std::ranges::max_element(bounds_, {}, &Interval::lower) - bounds_.begin()
              : contested_action();
  if (idle_rounds == kGentleRetries) return run_round(root, action, kEveryPath, 0);
  const std::uint64_t earned = closed_edges_ / (kEdgesPerDescent * std::min(horizon_, 16));
  const std::uint32_t widening = 1U << idle_rounds;
  return run_round(root, action, widening * std::clamp<std::uint64_t>(earned, 1, kMostDescents),
                   kStopShare * root.edges[action].value.gap() / widening);
}

bool Refiner::out_of_budget() const {
  return meter_->spent(closed_edges_) || tree_.bytes() >= options_.memory;
}

void Refiner::read_bounds(Node& root, double scale) {
  bounds_.clear();
  for (Edge& edge : edges(root)) {
    refresh(edge);
    bounds_.push_back({scale * edge.value.lower, scale * edge.value.upper});
  }
  allowed_->strike_others(bounds_);
}

// Separation needs the leader's lower bound to pass the runner-up's upper bound, so refine
// whichever of the two is less well known.
Action Refiner::contested_action() const {
  const Action leader = std::ranges::max_element(bounds_, {}, &Interval::upper) - bounds_.begin();
  Action rival = leader;
  for (Action action = 0; action < bounds_.size(); ++action) {
    if (action != leader && (rival == leader || bounds_[action].upper > bounds_[rival].upper))
      rival = action;
  }
  return bounds_[rival].gap() > bounds_[leader].gap() ? rival : leader;
}

template <class Body>
void Refiner::for_each_visit(std::size_t first, std::size_t end, Body body) {
  int threads = 1;
  if (options_.threads > 1 && end - first > 1) {
    threads = threads_for(static_cast<double>(end - first) * tree_.cost(*visits_[first].node),
                          options_.threads);
  }
  parallel_for(end - first, threads,
               [&](std::size_t at, int worker) { body(visits_[first + at], worker); });
}

// Returns whether the round closed an edge or narrowed a gap.
bool Refiner::run_round(Node& root, Action action, std::uint32_t descents, double stop_gap) {
  const std::uint64_t closed_before = closed_edges_;
  visits_.assign(
      1, {.node = &root, .depth = 0, .descents = descents, .stop_gap = stop_gap, .action = action});
  waves_.assign(1, 0);
  while (waves_.back() < visits_.size()) {
    const std::size_t first = waves_.back();
    const std::size_t end = visits_.size();
    for (Worker& worker : workers_) worker.picks.clear();
    std::atomic<bool> late{false};
    for_each_visit(first, end, [&](Visit& visit, int worker) {
      if ((&visit - &visits_[first]) % 8 == 7 && meter_->interrupted()) late = true;
      visit.dropped = late;
      if (!visit.dropped) advance(visit, worker);
    });
    waves_.push_back(end);
    if (out_of_budget()) break;
    queued_.clear();
    for (std::size_t at = first; at < end; ++at) queue_successors(at);
  }

  bool narrowed = false;
  for (std::size_t wave = waves_.size() - 1; wave > 0; --wave) {
    for_each_visit(waves_[wave - 1], waves_[wave], [&](Visit& visit, int worker) {
      if (!visit.dropped) back_up(visit, worker);
    });
    for (std::size_t at = waves_[wave - 1]; at < waves_[wave]; ++at) {
      if (visits_[at].changed) narrowed |= !options_.shared || commit(visits_[at]);
    }
  }
  return narrowed || closed_edges_ > closed_before;
}

// Brings the node up to date, then either asks to close an edge or picks branches to go down.
void Refiner::advance(Visit& visit, int worker) {
  Node& node = *visit.node;
  if (visit.closing) {
    tree_.close(node, visit.action, worker);
    refresh(node.edges[visit.action]);
  } else {
    visit.value = node.value;
    visit.alpha = node.alpha;
    if (options_.shared) {
      tree_.survey(visit, worker);
      for (Edge& edge : edges(node)) refresh(edge);
    }
  }
  if (visit.depth > 0) visit.action = best_upper(edges(node));
  const Edge& edge = node.edges[visit.action];
  const double borrowed = options_.shared ? visit.value.lower : -kInfinity;
  const double lower =
      visit.depth > 0 ? std::max(borrowed, best_of_edges(node).lower) : edge.value.lower;
  const bool wide = edge.value.upper - lower > visit.stop_gap;
  visit.closing = wide && !edge.closed;
  if (wide && edge.closed && visit.depth + 1 < horizon_) pick_branches(visit, worker);
}

// Shares the descents among the branches in proportion to probability × gap, by highest averages.
void Refiner::pick_branches(Visit& visit, int worker) {
  auto& [picks, shares, claims] = workers_[worker];
  const std::span<Branch> branches = visit.node->edges[visit.action].branches();
  const double stop_gap = visit.stop_gap / options_.discount;
  const auto claim = [&](const Branch& branch) {
    return branch.value.gap() > stop_gap ? branch.weight * (branch.value.gap() - stop_gap) : 0;
  };
  claims.resize(branches.size());
  std::ranges::transform(branches, claims.begin(), claim);
  double total = 0;
  for (const double each : claims) total += each;
  if (!(total > 0)) return;

  shares.resize(branches.size());
  std::uint32_t left = visit.descents == kEveryPath ? 0 : visit.descents;
  for (std::size_t at = 0; at < branches.size(); ++at) {
    if (visit.descents == kEveryPath) {
      shares[at] = claims[at] > 0 ? kEveryPath : 0;
    } else {
      shares[at] = std::min(left, static_cast<std::uint32_t>(visit.descents * claims[at] / total));
      left -= shares[at];
      claims[at] /= shares[at] + 1;
    }
  }
  for (; left > 0; --left) {
    const std::size_t at = std::ranges::max_element(claims) - claims.begin();
    claims[at] = claim(branches[at]) / (++shares[at] + 1);
  }

  visit.worker = worker;
  visit.first_pick = picks.size();
  for (std::size_t at = 0; at < branches.size(); ++at) {
    if (shares[at] == 0) continue;
    Branch& branch = branches[at];
    Node* node = branch.node != nullptr ? branch.node
                                        : tree_.sprout(*visit.node, visit.action, branch, worker);
    picks.push_back({.branch = &branch,
                     .node = node,
                     .descents = shares[at],
                     .sprouted = branch.node == nullptr});
    ++visit.pick_count;
  }
}

void Refiner::queue_successors(std::size_t at) {
  const Visit visit = visits_[at];
  if (visit.closing && closed_edges_ < meter_->edge_limit()) {
    ++closed_edges_;
    tree_.prepare(*visit.node, visit.action);
    visits_[at].dropped = true;
    queue(visit);
  }
  for (const Pick& pick :
       std::span{workers_[visit.worker].picks}.subspan(visit.first_pick, visit.pick_count)) {
    Node* node = pick.sprouted ? pick.branch->node = tree_.adopt(pick.node) : pick.node;
    queue({.node = node,
           .depth = visit.depth + 1,
           .descents = pick.descents,
           .stop_gap = visit.stop_gap / options_.discount});
  }
}

// A node is visited once in a wave, however many paths reach it. A visit that closes comes first.
void Refiner::queue(const Visit& visit) {
  const std::size_t at =
      options_.shared
          ? queued_.find_or_add(reinterpret_cast<std::uintptr_t>(visit.node), visits_.size())
          : visits_.size();
  if (at == visits_.size()) return visits_.push_back(visit);
  Visit& queued = visits_[at];
  const std::uint32_t descents = std::min(kEveryPath, queued.descents + visit.descents);
  if (visit.closing) queued = visit;
  queued.descents = descents;
}

void Refiner::back_up(Visit& visit, int worker) {
  const Node& node = *visit.node;
  refresh(node.edges[visit.action]);
  const Interval best = best_of_edges(node);
  // An alpha vector that is better only by rounding is the same one, and not worth sharing twice.
  if (best.lower > visit.value.lower + kRounding * std::abs(best.lower)) {
    const auto earns_it = [&](const Edge& edge) {
      return edge.closed && edge.value.lower == best.lower;
    };
    const Action action = std::ranges::find_if(edges(node), earns_it) - edges(node).begin();
    if (action < options_.actions) visit.alpha = tree_.back_up_alpha(node, action, worker);
  }
  tighten(visit.value, best);
  visit.changed = visit.value != node.value;
  // Where nothing is shared, no other task reads the node, and it need not wait for its turn.
  if (!options_.shared) commit(visit);
}

bool Refiner::commit(const Visit& visit) {
  Node& node = *visit.node;
  const Interval before = node.value;
  if (visit.value.lower > node.value.lower) node.alpha = visit.alpha;
  tighten(node.value, visit.value);
  if (node.value == before) return false;
  tree_.publish(node);
  // The cycles of an infinite-horizon graph narrow gaps for ever, by less and less.
  return node.steps != kInfiniteHorizon || node.value.gap() < before.gap() * (1 - 1e-6);
}

void Refiner::refresh(Edge& edge) const {
  if (!edge.closed) return;
  Interval sum{edge.reward, edge.reward};
  for (Branch& branch : edge.branches()) {
    if (branch.node != nullptr) {
      if (branch.node->value.lower > branch.value.lower) branch.alpha = branch.node->alpha;
      tighten(branch.value, branch.node->value);
    }
    sum.lower += branch.weight * branch.value.lower;
    sum.upper += branch.weight * branch.value.upper;
  }
  tighten(edge.value, sum);
}

// True bounds keep the tighter of old and new. Sampled bounds can cross the ones that they
// refine, so the new ones, which rest on more of the tree, replace them.
void Refiner::tighten(Interval& value, Interval found) const {
  if (options_.worth == Guarantee::certified) {
    found = {std::max(value.lower, found.lower), std::min(value.upper, found.upper)};
  }
  assert(!std::isnan(found.lower) && !std::isnan(found.upper));
  if (found.gap() <= kRounding * std::abs(found.upper)) found.upper = found.lower;
  value = found;
}

Interval Refiner::best_of_edges(const Node& node) const {
  Interval best{-kInfinity, -kInfinity};
  for (const Edge& edge : edges(node)) {
    best = {std::max(best.lower, edge.value.lower), std::max(best.upper, edge.value.upper)};
  }
  return best;
}

}  // namespace atpomdp::detail
