#pragma once

#include <cstddef>
#include <vector>

#include <atpomdp/solvers/exact/detail/groups.hpp>
#include <atpomdp/solvers/exact/detail/workspace.hpp>

namespace atpomdp::detail {

// A tighter upper table for problems of search. There, every observation but one shows the state,
// as finding something does, so a closed edge has only one branch with a gap. The upper tree with
// its next few edges closed is then the greatest of some vectors, one for each list of that many
// actions, and one scan of them does the work of closing all those edges.
//
// A group looks further ahead the more often the search comes to it. No task may call this.
class LookaheadVectors {
 public:
  LookaheadVectors(Groups& groups, std::vector<Workspace>& workers, double discount)
      : groups_{groups}, workers_{workers}, discount_{discount} {}

  // Notes that an edge with this link is about to be closed.
  void note_use(const Group::Link& link, const BudgetMeter& meter);
  // Takes each group that has earned it one step further.
  void build();
  // Forgets those that are waiting for that, as they may be if the model threw.
  void clear() { due_.clear(); }

 private:
  using List = std::vector<Group*>;

  bool serves(Group& group);
  void look_further(const List& groups, int depth);
  // Gives each group the vectors of every list of depth + 1 actions, unless they are too many.
  void provide(List groups, int depth);
  [[nodiscard]] const UpperVectors* of_any_action(const Group& group, int depth,
                                                  Workspace& worker) const;
  [[nodiscard]] int threads_for_groups(const List& groups, int depth) const;

  Groups& groups_;
  std::vector<Workspace>& workers_;
  double discount_;
  List due_;
  double due_seconds_ = 0;
};

}  // namespace atpomdp::detail
