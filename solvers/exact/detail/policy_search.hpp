#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <atpomdp/core/random.hpp>
#include <atpomdp/solvers/exact/detail/controller.hpp>
#include <atpomdp/solvers/exact/detail/groups.hpp>
#include <atpomdp/solvers/exact/detail/workspace.hpp>

namespace atpomdp::detail {

// Raises the lower bound alone. Descents follow the upper bound, so they spend much of their effort
// where no good policy goes. This samples paths from the root instead, and makes point-based
// backups along them, last step first. A path follows either the MDP's action in its true state, as
// in forward search value iteration (FSVI; Shani, Brafman and Shimony, 2007), or the best policy
// that is known. A third kind of round closes that policy's cycles.
class PolicySearch {
 public:
  PolicySearch(const ExplicitView& model, Groups& groups, std::vector<Workspace>& workers)
      : model_{model}, groups_{groups}, workers_{workers}, controller_{model} {}

  // Offers what it finds to the groups, and returns how many edges it backed up.
  std::uint64_t improve(Group& root, std::span<const double> belief, const Effort& effort);
  void clear();

 private:
  struct Stop {
    Group* group;
    std::size_t belief;  // where it starts among the beliefs
    const PolicyNode* made = nullptr;
    Probe::Lower outdone{};  // if `made` is no worse in any state
    std::uint32_t edges = 0;
  };

  [[nodiscard]] int path_length(int horizon) const;
  void walk(Group& root, std::span<const double> belief, int length, const Effort& effort);
  Action choose(const Group& group, std::span<const double> belief, std::size_t position,
                Round round);
  std::uint64_t back_up_paths(const Effort& effort);
  void back_up(Stop& stop, Workspace& worker) const;
  [[nodiscard]] std::span<const double> belief_of(const Stop& stop) const {
    return std::span{beliefs_}.subspan(stop.belief, stop.group->support->size);
  }

  ExplicitView model_;
  Groups& groups_;
  std::vector<Workspace>& workers_;
  Controller controller_;
  std::vector<std::vector<Stop>> stops_;  // by depth, one for each path that got there
  std::vector<double> beliefs_;
  std::uint64_t paths_ = 0;
  std::uint64_t edges_ = 0;
};

}  // namespace atpomdp::detail
