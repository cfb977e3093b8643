#include <atpomdp/solvers/exact/detail/groups.hpp>

#include <absl/container/flat_hash_set.h>
#include <algorithm>
#include <numeric>

namespace atpomdp::detail {
namespace {

// Fewer states than this take too little time to matter, or to measure.
constexpr std::size_t kTimedStates = 1000;
// Linking ahead stops after about a second's work.
constexpr std::size_t kMostStatesAhead = 5'000'000;
constexpr std::size_t kMostGroupsAhead = 1000;

}  // namespace

Groups::Groups(const ExplicitView& model, const BoundTables& tables)
    : model_{model}, tables_{tables}, supports_{model}, blind_{model, tables.lower()} {}

Group& Groups::of(std::span<const Index> states, int steps) {
  return of(supports_.intern(states), steps);
}

Group& Groups::of(const Support& support, int steps) {
  Group*& found = groups_[{support.id, steps}];
  if (found != nullptr) return *found;
  const Interval rewards = model_.reward_range();
  const scans::Table upper = upper_rows(support, steps);
  const LowerTable& lower = tables_.lower();
  const scans::Table blind{.numbers = lower.row(steps, 0).data(),
                           .width = lower.policy_count(steps),
                           .row_of = support.states.data()};
  found = arena_.make(Group{.support = &support,
                            .steps = steps,
                            .scale = 1 / std::max({-rewards.lower, rewards.upper, 1e-300}),
                            .upper_rows = upper,
                            .upper_values = tables_.upper().best(steps).data(),
                            .blind_rows = steps == 1 ? upper : blind,
                            .blind_policies = blind_.at(steps),
                            .links = arena_.filled<Group::Link>(model_.action_count())});
  return *found;
}

// The table's own rows, or for a large model a copy that is worked out now.
scans::Table Groups::upper_rows(const Support& support, int steps) {
  const std::size_t actions = model_.action_count();
  if (const double* rows = tables_.upper().rows(steps))
    return {.numbers = rows, .width = actions, .row_of = support.states.data()};
  const Stopwatch watch;
  const std::span<Index> row_of = arena_.reserve<Index>(support.states.size());
  std::iota(row_of.begin(), row_of.end(), 0);
  const std::span<double> rows = arena_.filled<double>(row_of.size() * actions + scans::kColumns);
  for (const Index at : row_of)
    (void)tables_.upper().row(steps, support.states[at], rows.subspan(at * actions, actions));
  if (row_of.size() >= kTimedStates) seconds_a_state_ = watch.seconds() / row_of.size();
  return {.numbers = rows.data(), .width = actions, .row_of = row_of.data()};
}

void Groups::list_covering(std::span<const Index> states, int steps,
                           std::vector<Group*>& found) const {
  found.clear();
  for (const Support* support : supports_.all()) {
    const std::span<const Index> wider = support->states;
    if (wider.size() < states.size() || wider.front() > states.front() ||
        wider.back() < states.back())
      continue;
    const auto group = groups_.find({support->id, steps});
    if (group != groups_.end() && std::ranges::includes(wider, states))
      found.push_back(group->second);
  }
  std::ranges::stable_sort(found, {}, [](const Group* group) { return group->support->size; });
}

const Group::Link& Groups::link(Group& from, Action action) {
  Group::Link& link = from.links[action];
  if (link.move != nullptr) return link;
  const int steps = std::max(from.steps - 1, kInfiniteHorizon);
  const Move& move = supports_.move(*from.support, action, steps);
  const std::span<Group*> next = arena_.reserve<Group*>(move.readings.size());
  for (std::size_t at = 0; at < next.size(); ++at)
    next[at] = &of(*move.readings[at].support, steps);
  return link = {.move = &move, .next = next.data()};
}

bool Groups::can_afford(std::size_t states, const BudgetMeter& meter) const {
  return states < kTimedStates || !meter.budget().seconds ||
         meter.seconds() + seconds_a_state_ * states < *meter.budget().seconds;
}

void Groups::link_ahead(Group& start, std::uint64_t most_bytes) {
  std::vector<Group*> met{&start};
  absl::flat_hash_set<const Group*> is_met{&start};
  std::size_t states = 0;
  for (std::size_t at = 0; at < met.size() && at < kMostGroupsAhead; ++at) {
    for (Action action = 0; action < model_.action_count(); ++action) {
      Watch::note_set_up("the model's rows", static_cast<double>(at) / met.size());
      if (states > kMostStatesAhead || bytes() > most_bytes) return;
      const Group::Link& made = link(*met[at], action);
      states += made.move->flows.size() + made.move->readings.size();
      for (Group* next : std::span{made.next, made.move->readings.size()}) {
        if (is_met.insert(next).second) met.push_back(next);
      }
    }
  }
}

std::uint64_t Groups::bytes() const {
  constexpr std::uint64_t kIndexEntry = 32;  // with the spare room of a hash table
  return supports_.bytes() + arena_.bytes() + kIndexEntry * groups_.size();
}

void Groups::keep() {
  supports_.keep();
  arena_.keep();
  kept_.clear();
  for (const auto& [key, group] : groups_) {
    group->alphas.keep();
    group->points.keep();
    kept_.push_back({group, *group, {group->links.begin(), group->links.end()}});
  }
}

void Groups::clear() {
  supports_.clear();
  arena_.clear();
  groups_.erase(groups_.begin(), groups_.end());
  for (const auto& [group, was, links] : kept_) {
    *group = was;
    std::ranges::copy(links, group->links.begin());
    groups_[{group->support->id, group->steps}] = group;
  }
}

}  // namespace atpomdp::detail
