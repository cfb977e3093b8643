#pragma once

#include <absl/container/flat_hash_map.h>
#include <cstdint>
#include <deque>
#include <span>
#include <vector>

#include <atpomdp/solvers/exact/detail/workspace.hpp>

namespace atpomdp::detail {

// A backup adds one step to a policy, so with a discount near 1 it takes thousands to value one
// that repeats itself. This folds the known policies into a graph with cycles, a finite-state
// controller, and solves for its values, as policy iteration does (Hansen, 1998).
//
// It starts from the best policy at the root. After each observation it goes to whichever policy is
// best at the belief that follows, and each policy becomes one node, with its likeliest belief.
class Controller {
 public:
  explicit Controller(const ExplicitView& model) : model_{model} {}

  // Offers its nodes to the groups if they gain at the root. Returns its work, in closed edges.
  std::uint64_t close_cycles(Group& root, std::span<const double> belief, Workspace& worker,
                             const Effort& effort);

 private:
  struct Member {
    Group* group;
    Probe::Lower source;
    std::vector<double> belief;
    double chance;       // of the likeliest known path to it
    std::size_t values;  // where they start
    PolicyNode node{};
    std::vector<const PolicyNode*> next{};
    std::vector<std::size_t> members_next{};  // kNoMember where `next` is outside the controller
  };
  static constexpr std::size_t kNoMember = ~std::size_t{0};

  std::size_t meet(Group& group, const Probe::Lower& source, std::span<const double> belief,
                   double chance);
  void expand(std::size_t at, Workspace& worker);
  std::uint64_t evaluate(Workspace& worker, const BudgetMeter& meter);
  void publish(Workspace& worker);

  ExplicitView model_;
  std::deque<Member> members_;
  std::vector<std::size_t> waiting_;
  absl::flat_hash_map<const PolicyNode*, std::size_t> by_source_;
  std::vector<double> values_;
};

}  // namespace atpomdp::detail
