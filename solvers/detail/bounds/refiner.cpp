#include <atpomdp/solvers/detail/bounds/refiner.hpp>

#include <algorithm>
#include <atomic>
#include <cassert>
#include <cmath>

#include <atpomdp/core/detail/error_budget.hpp>
#include <atpomdp/core/detail/parallel.hpp>
#include <atpomdp/core/detail/watch.hpp>

namespace atpomdp::detail {
namespace {

// A descent stops at gaps below one of these shares of the root's.
constexpr double kDeepShare = 0.25;
constexpr double kShallowShare = 0.85;
// The stop gap grows with depth as the discount shrinks what is at stake. With a very long horizon
// it grows at least as it would with this discount, so that no descent runs on for hundreds of
// steps while nearer beliefs are unknown.
constexpr double kGreatestDiscount = 0.95;
// One more descent for this many closed edges in each step of the horizon.
constexpr int kEdgesPerDescent = 6;
constexpr int kMostDescents = 2048;
constexpr int kGentleRetries = 6;
// With this many descents and no stop gap, a round reaches all that could tighten its action.
constexpr std::uint32_t kEveryPath = 1U << 30U;
// Backing a round up takes about this share of the time that its descents took.
constexpr double kBackupShare = 0.3;

// Backups along edges that are closed already count against a work budget, at this rate.
constexpr std::uint64_t kVisitsPerEdge = 16;

}  // namespace

Refiner::Refiner(Tree& tree, const Options& options)
    : tree_{tree}, options_{options}, workers_(options.threads) {}

Decision Refiner::plan(const Problem& problem, const Request& request, const BudgetMeter& meter) {
  assert(problem.root.edges != nullptr && !problem.allowed.is_dead_end());
  meter_ = &meter;
  problem_ = &problem;
  horizon_ = request.horizon;
  const bool is_deep = problem.root.steps == kInfiniteHorizon || problem.root.steps > 100;
  stop_growth_ = 1 / std::min(options_.discount, is_deep ? kGreatestDiscount : 1);
  expects_cut_off_ = options_.rounds == Rounds::shallow ||
                     (options_.rounds == Rounds::mixed && is_long(problem.root.steps));
  closed_edges_ = visit_count_ = turns_ = 0;
  is_stuck_ = has_wide_waves_ = false;
  idle_rounds_ = 0;
  read_bounds();
  const auto finish = [&] {
    while (take_turn(request)) continue;
  };
  // Only a search whose waves have grown wide is worth a team of threads.
  while (take_turn(request)) {
    if (has_wide_waves_ && try_with_team(options_.threads, finish)) break;
  }

  Decision decision = decide(bounds_, options_.epsilon, options_.worth);
  assert(closed_edges_ <= meter.edge_limit() && problem.allowed.contains(decision.action));
  decision.closed_edges = closed_edges_;
  decision.bytes = tree_.bytes();
  return decision;
}

// Makes one more round, or returns false if the search is over.
bool Refiner::take_turn(const Request& request) {
  const int patience = kGentleRetries + 1 + static_cast<int>(options_.actions);
  const bool is_enough =
      request.enough ? request.enough(bounds_) : separated(bounds_, options_.epsilon).has_value();
  if (is_enough || out_of_budget() || idle_rounds_ >= patience) return false;
  const Round round = next_round();
  if (round > Round::shallow_descents) {
    improve_policy(round);
  } else {
    idle_rounds_ = refine(round, idle_rounds_) ? 0 : idle_rounds_ + 1;
  }
  Watch::note_search({.actions = bounds_, .closed_edges = closed_edges_});
  return true;
}

Round Refiner::last_kind() const {
  return problem_->root.steps == kInfiniteHorizon ? Round::cycles : Round::policy_paths;
}

Round Refiner::next_round() const {
  if (options_.rounds == Rounds::shallow) return Round::shallow_descents;
  return expects_cut_off_ ? balance_.next(last_kind()) : Round::deep_descents;
}

void Refiner::improve_policy(Round round) {
  const double before = best_of(bounds_).lower;
  const std::uint64_t edges =
      tree_.improve(problem_->root, {.round = round,
                                     .horizon = horizon_,
                                     .edges = meter_->edge_limit() - closed_edges_,
                                     .meter = *meter_});
  closed_edges_ += edges;
  read_bounds();
  // Such an edge has no upper bound to read, so it costs about half as much.
  balance_.note(round, best_of(bounds_).lower - before, 4 + static_cast<double>(edges) / 2,
                last_kind());
}

Action Refiner::action_to_refine(int idle_rounds) {
  if (idle_rounds > kGentleRetries) return idle_rounds - kGentleRetries - 1;
  if (problem_->claimed) return contested_action(*problem_->claimed);
  // A search that will be cut off does best to narrow the root's value, which finds a good action.
  // Only every fourth round is for the proof.
  const Action leader = std::ranges::max_element(bounds_, {}, &Interval::upper) - bounds_.begin();
  if (problem_->aim == Aim::value || (expects_cut_off_ && idle_rounds == 0 && ++turns_ % 4 != 0))
    return leader;
  return contested_action(leader);
}

// After rounds that achieved nothing, look wider, then along every path, and then at every action.
bool Refiner::refine(Round round, int idle_rounds) {
  const Action action = action_to_refine(idle_rounds);
  const Interval before{best_of(bounds_).lower, bounds_[action].upper};
  const auto work = [&] {
    return static_cast<double>(closed_edges_) + static_cast<double>(visit_count_) / 4;
  };
  const double work_before = work();

  double gap = problem_->root.edges[action].value.gap();
  if (expects_cut_off_ && idle_rounds < kGentleRetries / 2)
    gap = std::min(gap, best_of(bounds_).gap() / problem_->scale);
  const double share = round == Round::deep_descents ? kDeepShare : kShallowShare;
  const std::uint64_t earned = closed_edges_ / (kEdgesPerDescent * std::min(horizon_, 16));
  const std::uint32_t widening = 1U << std::min(idle_rounds, kGentleRetries);
  const bool narrowed =
      idle_rounds >= kGentleRetries
          ? run_round(action, kEveryPath, 0)
          : run_round(action, widening * std::clamp<std::uint64_t>(earned, 1, kMostDescents),
                      share * gap / widening);
  read_bounds();
  const double gain =
      before.upper - bounds_[action].upper + (best_of(bounds_).lower - before.lower);
  balance_.note(round, gain, 1 + work() - work_before, last_kind());
  return narrowed;
}

bool Refiner::out_of_budget() const {
  return is_stuck_ || meter_->spent(std::max(closed_edges_, visit_count_ / kVisitsPerEdge)) ||
         tree_.bytes() >= problem_->memory;
}

// Whether the time that is left would only just serve to back up a round that began then.
bool Refiner::must_turn_back(double began) const {
  if (!meter_->budget().seconds) return false;
  const double now = meter_->seconds();
  return now + kBackupShare * (now - began) >= *meter_->budget().seconds;
}

void Refiner::read_bounds() {
  bounds_.clear();
  for (Edge& edge : edges(problem_->root)) {
    refresh(edge);
    bounds_.push_back({problem_->scale * edge.value.lower, problem_->scale * edge.value.upper});
  }
  problem_->allowed.strike_others(bounds_);
}

// Separation needs the leader's lower bound to pass the runner-up's upper bound, so refine
// whichever of the two is less well known.
Action Refiner::contested_action(Action leader) const {
  Action rival = leader;
  for (Action action = 0; action < bounds_.size(); ++action) {
    if (action != leader && (rival == leader || bounds_[action].upper > bounds_[rival].upper))
      rival = action;
  }
  return bounds_[rival].gap() > bounds_[leader].gap() ? rival : leader;
}

// For a pass that takes this share of a visit's work.
int Refiner::threads_for_wave(std::size_t first, std::size_t end, double share) const {
  if (options_.threads == 1 || end - first == 1) return 1;
  return threads_for(share * static_cast<double>(end - first) * tree_.cost(*visits_[first].node),
                     options_.threads);
}

template <class Body>
void Refiner::for_each_visit(std::size_t first, std::size_t end, Body body) {
  const int threads = threads_for_wave(first, end, 1);
  has_wide_waves_ = has_wide_waves_ || threads > 1;
  parallel_for(end - first, threads,
               [&](std::size_t at, int worker) { body(visits_[first + at], worker); });
}

// Returns whether the round closed an edge or narrowed a gap.
bool Refiner::run_round(Action action, std::uint32_t descents, double stop_gap) {
  const std::uint64_t closed_before = closed_edges_;
  visits_.assign(1, {.node = &problem_->root,
                     .depth = 0,
                     .descents = descents,
                     .stop_gap = stop_gap,
                     .action = action});
  waves_.assign(1, 0);
  const double began = meter_->budget().seconds ? meter_->seconds() : 0;
  while (waves_.back() < visits_.size()) {
    const std::size_t first = waves_.back();
    const std::size_t end = visits_.size();
    for (Worker& worker : workers_) worker.picks.clear();
    std::atomic<bool> late{false};
    const std::ptrdiff_t stride = tree_.cost(*visits_[first].node) < 1e5 ? 8 : 1;
    for_each_visit(first, end, [&](Visit& visit, int worker) {
      if ((&visit - &visits_[first]) % stride == stride - 1 && meter_->interrupted()) late = true;
      visit.dropped = late;
      if (!visit.dropped) advance(visit, worker);
    });
    waves_.push_back(end);
    if (out_of_budget() || must_turn_back(began)) break;
    queued_.clear();
    for (std::size_t at = first; at < end; ++at) queue_successors(at);
    tree_.begin_wave();
  }

  visit_count_ += visits_.size();
  bool narrowed = false;
  for (std::size_t wave = waves_.size() - 1; wave > 0; --wave) {
    for_each_visit(waves_[wave - 1], waves_[wave], [&](Visit& visit, int worker) {
      if (!visit.dropped) back_up(visit, worker);
    });
    narrowed |= commit_wave(waves_[wave - 1], waves_[wave]);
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
    visit.policy = node.policy;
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
  const double stop_gap = visit.stop_gap * stop_growth_;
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
    is_stuck_ = is_stuck_ || !tree_.prepare(*visit.node, visit.action, *meter_);
    if (is_stuck_) return;
    ++closed_edges_;
    visits_[at].dropped = true;
    queue(visit);
  }
  for (const Pick& pick :
       std::span{workers_[visit.worker].picks}.subspan(visit.first_pick, visit.pick_count)) {
    Node* node = pick.sprouted ? pick.branch->node = tree_.adopt(pick.node) : pick.node;
    queue({.node = node,
           .depth = visit.depth + 1,
           .descents = pick.descents,
           .stop_gap = visit.stop_gap * stop_growth_});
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
  Node& node = *visit.node;
  refresh(node.edges[visit.action]);
  Interval best = best_of_edges(node);
  if (visit.policy != nullptr) {
    // A policy that is better only by rounding is the same one, and not worth sharing twice.
    const auto earns_it = [&](const Edge& edge) {
      return edge.closed && edge.value.lower == best.lower;
    };
    if (best.lower > visit.value.lower + kStepError * std::abs(best.lower)) {
      const Action action = std::ranges::find_if(edges(node), earns_it) - edges(node).begin();
      if (action < options_.actions) {
        visit.policy = tree_.back_up_policy(node, action, worker);
      } else {
        best.lower = visit.value.lower;
      }
    }
  }
  tighten(visit.value, best);
  visit.changed = visit.value != node.value;
  // Where nothing is shared, no other task reads the node, and it need not wait for its turn.
  if (!options_.shared) commit(visit, worker);
  if (visit.changed) visit.lot = tree_.lot(node);
}

// Returns whether a gap narrowed. Each task takes whole lots, so their number changes nothing.
bool Refiner::commit_wave(std::size_t first, std::size_t end) {
  const std::span wave = std::span{visits_}.subspan(first, end - first);
  if (!options_.shared) return std::ranges::any_of(wave, &Visit::changed);
  const int tasks = threads_for_wave(first, end, 0.25);
  std::atomic<bool> narrowed{false};
  parallel_for(tasks, tasks, [&](std::size_t task, int worker) {
    bool any = false;
    for (const Visit& visit : wave) {
      if (visit.changed && visit.lot % tasks == task) any |= commit(visit, worker);
    }
    if (any) narrowed = true;
  });
  return narrowed;
}

bool Refiner::commit(const Visit& visit, int worker) {
  Node& node = *visit.node;
  const Interval before = node.value;
  if (visit.value.lower > node.value.lower) node.policy = visit.policy;
  tighten(node.value, visit.value);
  if (node.value == before) return false;
  tree_.publish(node, worker);
  // The cycles of an infinite-horizon graph narrow gaps for ever, by less and less.
  return node.steps != kInfiniteHorizon || node.value.gap() < before.gap() * (1 - 1e-6);
}

void Refiner::refresh(Edge& edge) const {
  if (!edge.closed) return;
  Interval sum{edge.reward, edge.reward};
  for (Branch& branch : edge.branches()) {
    if (branch.node != nullptr) {
      const double slack = branch.dropped * options_.value_range;
      const Interval found{branch.node->value.lower - slack, branch.node->value.upper + slack};
      if (found.lower > branch.value.lower) branch.policy = branch.node->policy;
      tighten(branch.value, found);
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
  if (found.gap() <= kStepError * std::abs(found.upper)) found.upper = found.lower;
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
