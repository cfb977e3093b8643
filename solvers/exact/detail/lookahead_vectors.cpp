#include <atpomdp/solvers/exact/detail/lookahead_vectors.hpp>

#include <absl/container/flat_hash_set.h>
#include <algorithm>
#include <array>
#include <utility>

#include <atpomdp/solvers/exact/detail/upper_vectors.hpp>

namespace atpomdp::detail {
namespace {

// Each step further costs a few times more, and so has to be earned by as many more uses.
constexpr std::array<std::uint32_t, 7> kUsesForDepth{1, 3, 9, 27, 81, 243, 729};
constexpr std::size_t kMostActions = 16;
constexpr std::size_t kMostNumbers = 16'000;  // in the vectors of one action
constexpr double kSecondsForANumber = 2e-7;   // of those, to look one step further

// The groups that one action leads to, while the state is still in doubt.
std::vector<Group*> groups_after(const std::vector<Group*>& groups) {
  std::vector<Group*> found;
  absl::flat_hash_set<const Group*> is_found;
  for (const Group* group : groups) {
    for (const Group::Link& link : group->links) {
      Group* next = group_in_doubt(link);
      if (next != nullptr && is_found.insert(next).second) found.push_back(next);
    }
  }
  return found;
}

}  // namespace

void LookaheadVectors::note_use(const Group::Link& link, const BudgetMeter& meter) {
  Group* group = is_search(*link.move) ? group_in_doubt(link) : nullptr;
  if (group == nullptr) return;
  Group::Lookahead& lookahead = group->lookahead;
  if (lookahead.is_final || ++lookahead.uses < kUsesForDepth[lookahead.depth] ||
      std::ranges::find(due_, group) != due_.end())
    return;

  const std::size_t numbers =
      std::max<std::size_t>(lookahead.columns(), 1) * group->links.size() * group->support->size;
  const double seconds = (due_.empty() ? 0 : due_seconds_) + kSecondsForANumber * numbers;
  if (meter.budget().seconds && meter.seconds() + seconds > *meter.budget().seconds) return;
  lookahead.is_final = numbers > kMostNumbers || lookahead.depth + 1 == std::ssize(kUsesForDepth) ||
                       lookahead.depth + 1 == group->steps || !serves(*group);
  if (lookahead.is_final) return;
  due_.push_back(group);
  due_seconds_ = seconds;
}

void LookaheadVectors::build() {
  if (due_.empty()) return;
  List due = std::exchange(due_, {});
  std::ranges::stable_sort(due, {}, [](const Group* group) { return group->lookahead.depth; });
  for (auto first = due.begin(); first != due.end();) {
    const int depth = (*first)->lookahead.depth;
    const auto end = std::find_if(
        first, due.end(), [&](const Group* group) { return group->lookahead.depth != depth; });
    look_further({std::exchange(first, end), end}, depth);
  }
}

bool LookaheadVectors::serves(Group& group) {
  if (group.steps == 1 || group.links.size() > kMostActions ||
      group.support->size * scans::kColumns > kMostNumbers)
    return false;
  for (Action action = 0; action < group.links.size(); ++action) {
    if (!is_search(*groups_.link(group, action).move)) return false;
  }
  return true;
}

// They all look this many steps ahead so far.
void LookaheadVectors::look_further(const List& groups, int depth) {
  provide(groups_after(groups), depth);
  const std::size_t actions = groups.front()->links.size();
  const auto all = workers_.front().arena.reserve<UpperVectors>(groups.size() * actions);
  parallel_for(all.size(), threads_for_groups(groups, depth), [&](std::size_t at, int worker) {
    const Group& group = *groups[at / actions];
    const Action action = at % actions;
    all[at] = backed_up(group, action, vectors_after(group.links[action], depth), discount_,
                        workers_[worker].arena);
  });
  for (std::size_t at = 0; at < groups.size(); ++at) {
    groups[at]->lookahead.by_action = &all[at * actions];
    ++groups[at]->lookahead.depth;
  }
}

void LookaheadVectors::provide(List groups, int depth) {
  std::erase_if(groups, [&](const Group* group) {
    const UpperVectors* deepest = group->lookahead.of_any_action;
    return deepest != nullptr && deepest->depth >= depth;
  });
  if (groups.empty()) return;
  if (depth > 0) {
    provide(groups, depth - 1);
    std::erase_if(groups, [&](Group* group) {
      const UpperVectors& shallower = *group->lookahead.of_any_action;
      return shallower.depth < depth - 1 ||
             2 * shallower.columns.count * group->support->size > kMostNumbers || !serves(*group);
    });
    provide(groups_after(groups), depth - 1);
  }
  std::vector<const UpperVectors*> made(groups.size());
  parallel_for(groups.size(), threads_for_groups(groups, depth), [&](std::size_t at, int worker) {
    made[at] = of_any_action(*groups[at], depth, workers_[worker]);
  });
  for (std::size_t at = 0; at < groups.size(); ++at) groups[at]->lookahead.of_any_action = made[at];
}

const UpperVectors* LookaheadVectors::of_any_action(const Group& group, int depth,
                                                    Workspace& worker) const {
  worker.scratch.clear();
  std::vector<UpperVectors> sets;
  if (depth == 0) sets.push_back(table_vectors(group, worker.scratch));
  for (Action action = 0; action < group.links.size() && depth > 0; ++action) {
    sets.push_back(backed_up(group, action, vectors_after(group.links[action], depth - 1),
                             discount_, worker.scratch));
  }
  UpperVectors made = pruned(sets, group.support->size, worker.arena);
  made.depth = depth;
  made.shallower = group.lookahead.of_any_action;
  return worker.arena.make(made);
}

int LookaheadVectors::threads_for_groups(const List& groups, int depth) const {
  double work = 0;
  for (const Group* group : groups)
    work += 200.0 * (1 + depth) * static_cast<double>(group->links.size() * group->support->size);
  return threads_for(work, std::ssize(workers_));
}

}  // namespace atpomdp::detail
