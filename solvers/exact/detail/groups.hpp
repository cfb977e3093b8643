#pragma once

#include <absl/container/flat_hash_map.h>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include <atpomdp/core/budget_meter.hpp>
#include <atpomdp/solvers/detail/bounds/bound_tables.hpp>
#include <atpomdp/solvers/exact/detail/group.hpp>
#include <atpomdp/solvers/exact/detail/supports.hpp>

namespace atpomdp::detail {

// The groups that a search has met, and the links between them. No task may add to it.
class Groups {
 public:
  Groups(const ExplicitView& model, const BoundTables& tables);

  [[nodiscard]] const Relevance& relevance() const { return supports_.relevance(); }

  // The group of just these states, which are in order.
  Group& of(std::span<const Index> states, int steps);
  // The known groups that have all of them, the smallest first.
  void list_covering(std::span<const Index> states, int steps, std::vector<Group*>& found) const;

  const Group::Link& link(Group& from, Action action);
  // Whether there is time to make a group or link for this many states, judging by those so far.
  [[nodiscard]] bool can_afford(std::size_t states, const BudgetMeter& meter) const;
  // Makes the links that a search from this group may need, nearest first, up to a limit.
  void link_ahead(Group& start, std::uint64_t most_bytes);

  [[nodiscard]] std::uint64_t bytes() const;
  // Makes clear() go back to how things are now.
  void keep();
  void clear();

 private:
  using ByKey = absl::flat_hash_map<std::pair<std::uint32_t, int>, Group*>;

  struct KeptGroup {
    Group* group;
    Group was;
    std::vector<Group::Link> links;
  };

  Group& of(const Support& support, int steps);
  scans::Table upper_rows(const Support& support, int steps);

  ExplicitView model_;
  const BoundTables& tables_;
  Supports supports_;
  BlindPolicies blind_;
  Arena arena_;
  ByKey groups_;
  std::vector<KeptGroup> kept_;
  double seconds_a_state_ = 0;
};

}  // namespace atpomdp::detail
