#pragma once

#include <cstddef>
#include <vector>

#include <atpomdp/solvers/exact/detail/groups.hpp>

namespace atpomdp::detail {

// A tighter upper table for problems of search. There, every observation but one shows the state,
// as finding something does, so a closed edge has only one branch with a gap. The upper tree with
// its next few edges closed is then the greatest of some vectors, one for each list of that many
// actions, and one scan of them does the work of closing all those edges.
//
// A group looks further ahead the more often the search comes to it. No task may call this.
class LookaheadVectors {
 public:
  LookaheadVectors(Groups& groups, double discount) : groups_{groups}, discount_{discount} {}

  // Notes that an edge with this link is about to be closed.
  void note_use(const Group::Link& link, const BudgetMeter& meter);

 private:
  bool serves(Group& group);
  // The vectors of every list of depth + 1 actions, less those that another is above in every
  // state.
  const UpperVectors& of_any_action(Group& group, int depth);
  UpperVectors of_table(const Group& group, Arena& arena) const;
  // Those of one action, followed by each of `later`.
  UpperVectors backed_up(const Group& group, Action action, const UpperVectors* later,
                         Arena& arena) const;
  const UpperVectors* after(Group& group, Action action, int depth);
  UpperVectors pruned(const std::vector<UpperVectors>& sets, std::size_t rows);

  Groups& groups_;
  double discount_;
  Arena scratch_;
};

}  // namespace atpomdp::detail
