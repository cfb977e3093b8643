#include <atpomdp/solvers/exact/detail/policy_search.hpp>

#include <algorithm>
#include <cmath>

namespace atpomdp::detail {
namespace {

constexpr int kLongestPath = 200;
constexpr double kRandomShare = 0.1;  // of a path's actions
// One more path at a time for this many edges. Their backups at one depth are parallel tasks.
constexpr std::uint64_t kEdgesPerPath = 10'000;
constexpr std::uint64_t kMostPaths = 32;

// Calls for_each(visit), whose chances sum to at most 1, and gives the index that is drawn.
template <class ForEach>
std::optional<Index> draw_from(Rng& rng, ForEach for_each) {
  double left = rng.uniform();
  std::optional<Index> drawn;
  for_each([&](Index index, double chance) {
    if (!drawn && (left -= chance) < 0) drawn = index;
  });
  return drawn;
}

}  // namespace

void PolicySearch::clear() { paths_ = edges_ = 0; }

std::uint64_t PolicySearch::improve(Group& root, std::span<const double> belief,
                                    const Effort& effort) {
  if (effort.round == Round::cycles)
    return controller_.close_cycles(root, belief, workers_.front(), effort);
  stops_.assign(path_length(effort.horizon), {});
  beliefs_.clear();
  for (std::uint64_t left = std::min(kMostPaths, 1 + edges_ / kEdgesPerPath); left > 0; --left)
    walk(root, belief, std::ssize(stops_), effort);
  const std::uint64_t edges = back_up_paths(effort);
  edges_ += edges;
  return edges;
}

// A path that is cut off never reaches the root, so the first ones are short.
int PolicySearch::path_length(int horizon) const {
  const double far = 1.5 / std::max(1 - model_.discount(), 1e-9);
  return static_cast<int>(
      std::min<double>({1.0 * horizon, std::ceil(far), kLongestPath, 8 + 4.0 * paths_}));
}

void PolicySearch::walk(Group& root, std::span<const double> belief, int length,
                        const Effort& effort) {
  Workspace& worker = workers_.front();
  Rng rng{paths_++};
  Group* group = &root;
  std::size_t position = draw_from(rng, [&](auto visit) {
                           for (Index at = 0; at < belief.size(); ++at) visit(at, belief[at]);
                         }).value_or(0);
  // The last step needs no backup: its table is exact.
  for (int depth = 0; depth < length && group->steps != 1; ++depth) {
    for (Action action = 0; action < model_.action_count(); ++action) {
      if (group->links[action].move != nullptr) continue;
      if (effort.meter.interrupted() || !groups_.can_afford(belief.size(), effort.meter)) return;
      groups_.link(*group, action);
    }
    const Stop& stop = stops_[depth].emplace_back(Stop{.group = group, .belief = beliefs_.size()});
    beliefs_.insert(beliefs_.end(), belief.begin(), belief.end());
    belief = belief_of(stop);

    const Action action = rng.uniform() < kRandomShare
                              ? rng.below(model_.action_count())
                              : choose(*group, belief, position, effort.round);
    const std::optional<Index> next = draw_from(rng, [&](auto visit) {
      model_.for_each_transition(group->support->states[position], action, visit);
    });
    if (!next || !groups_.relevance().matters(*next, std::max(group->steps - 1, kInfiniteHorizon)))
      return;
    const std::optional<Index> seen =
        draw_from(rng, [&](auto visit) { model_.for_each_observation(action, *next, visit); });
    if (!seen || effort.meter.interrupted()) return;

    const Group::Link& link = group->links[action];
    const auto reading =
        std::ranges::lower_bound(link.move->readings, *seen, {}, &Move::Reading::observation);
    link.move->predict(belief, worker.predicted);
    if (weigh(*reading, worker.predicted, worker.posterior) == 0) return;
    belief = worker.posterior;
    group = link.next[reading - link.move->readings.begin()];
    const std::span<const Index> states = group->support->states;
    position = std::ranges::lower_bound(states, *next) - states.begin();
  }
}

Action PolicySearch::choose(const Group& group, std::span<const double> belief,
                            std::size_t position, Round round) {
  if (round == Round::mdp_paths) {
    const scans::Table& table = group.upper_rows;
    const double* row = table.numbers + table.row_of[position] * table.width;
    return std::max_element(row, row + table.width) - row;
  }
  Probe& probe = workers_.front().probe;
  probe.look_at(group, belief);
  return probe.best_policy().policy->action;
}

std::uint64_t PolicySearch::back_up_paths(const Effort& effort) {
  const std::size_t actions = model_.action_count();
  std::uint64_t edges = 0;
  for (auto wave = stops_.rbegin(); wave != stops_.rend(); ++wave) {
    std::vector<Stop>& stops = *wave;
    if (stops.empty()) continue;
    if (edges + stops.size() * actions > effort.edges || effort.meter.interrupted()) break;
    const Group& first = *stops.front().group;
    const double work = static_cast<double>(stops.size() * actions * first.support->size) *
                        static_cast<double>(first.alphas.size() + 64);
    parallel_for(stops.size(), threads_for(work, std::ssize(workers_)),
                 [&](std::size_t at, int worker) {
                   if (!effort.meter.interrupted()) back_up(stops[at], workers_[worker]);
                 });
    for (const Stop& stop : stops) {
      edges += stop.edges;
      if (stop.made != nullptr)
        stop.group->offer(*stop.made, stop.outdone.policy, stop.outdone.slot,
                          workers_.front().arena);
    }
  }
  return edges;
}

// Tries the actions from the best upper bound down, for as long as one might win.
void PolicySearch::back_up(Stop& stop, Workspace& worker) const {
  const std::span<const double> belief = belief_of(stop);
  worker.probe.look_at(*stop.group, belief);
  const Probe::Lower known = worker.probe.best_policy();
  const std::span<const double> table = worker.probe.table_uppers();
  std::vector<double>& uppers = worker.uppers;
  uppers.assign(table.begin(), table.end());

  double best = known.value + 1e-12 * std::abs(known.value);
  Action chosen = kNoAction;
  for (auto top = std::ranges::max_element(uppers); *top > best;
       *top = -kInfinity, top = std::ranges::max_element(uppers)) {
    const Action action = top - uppers.begin();
    const Group::Link& link = stop.group->links[action];
    ++stop.edges;
    link.move->predict(belief, worker.predicted);
    worker.candidates.resize(link.move->readings.size());
    double later = 0;
    for (std::size_t at = 0; at < worker.candidates.size(); ++at) {
      const double probability = worker.look_after(link, at);
      const Probe::Lower sequel = worker.probe.best_policy();
      worker.candidates[at] = sequel.policy;
      later += probability * sequel.value;
    }
    const double value = dot(link.move->rewards, belief.data()) + model_.discount() * later;
    if (!(value > best)) continue;
    best = value;
    chosen = action;
    worker.sequels.swap(worker.candidates);
  }
  if (chosen == kNoAction) return;
  stop.made = worker.make_policy(*stop.group->links[chosen].move, chosen);
  if (known.policy->move != nullptr &&
      std::equal(stop.made->values, stop.made->values + belief.size(), known.policy->values,
                 std::greater_equal{}))
    stop.outdone = known;
}

}  // namespace atpomdp::detail
