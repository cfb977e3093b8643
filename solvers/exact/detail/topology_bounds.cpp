#include <atpomdp/solvers/exact/detail/topology_bounds.hpp>

#include <absl/container/flat_hash_map.h>
#include <algorithm>
#include <cmath>

#include <atpomdp/solvers/detail/bounds/tree.hpp>
#include <atpomdp/solvers/detail/bounds/walk_budget.hpp>
#include <atpomdp/solvers/exact/detail/stepper.hpp>

namespace atpomdp::detail {
namespace {

// Under a pattern, the value of a revealed state depends on its depth alone.
using RevealedValues = std::vector<absl::flat_hash_map<Index, double>>;

// The recursion of either tree, on one thread.
class Walker {
 public:
  Walker(const FixedTopology& problem, int horizon, const RevealedValues& revealed,
         WalkBudget& budget)
      : problem_{problem},
        horizon_{horizon},
        revealed_{revealed},
        budget_{budget},
        stepper_{problem.model, horizon},
        ceilings_(horizon + 1, std::vector<double>(problem.model.action_count())) {}

  double action_value(Side side, const Mass& mass, Action action) {
    const double reward = expected_reward(problem_.model, mass, action);
    if (steps() == 1) return reward;
    const bool closed = on_pattern_ ? problem_.topology.closes_depth(history_.size())
                                    : problem_.topology.closed(history_, action);
    if (!(closed ? budget_.allows_closing(tally_, mass.size())
                 : budget_.allows(tally_, mass.size()))) {
      return from_tables(side, mass, action);
    }
    const Mass& predicted = stepper_.predict(mass, action, steps());
    double later = 0;
    if (closed && steps() == 2) {
      later = stepper_.best_reward_after_seeing(predicted, action);
    } else if (closed) {
      for (const auto& part : stepper_.split(predicted, action, steps())) {
        history_.push_back({action, part.observation});
        later += value(side, part.mass);
        history_.pop_back();
      }
    } else {
      history_.push_back({action});
      later = side == Side::lower ? value(side, predicted) : value_once_revealed(predicted);
      history_.pop_back();
    }
    return reward + problem_.model.discount() * later;
  }

  // The upper value of a state that the pattern reveals at this depth.
  double pattern_value(Index state, int depth) {
    on_pattern_ = true;
    history_.resize(depth);
    const double found = value(Side::upper, {{state, 1}});
    history_.clear();
    on_pattern_ = false;
    return found;
  }

  [[nodiscard]] std::uint64_t closed_edges() const { return tally_.edges; }

 private:
  [[nodiscard]] int steps() const { return horizon_ - static_cast<int>(history_.size()); }

  // QMDP bounds both trees from above, so an action that it rules out need not be walked.
  double value(Side side, const Mass& mass) {
    if (steps() == 1) return stepper_.best_reward(mass);
    std::vector<double>& ceilings = ceilings_[steps()];
    problem_.qmdp.expect(steps(), mass, ceilings);
    double best = side == Side::lower ? problem_.lower.best(steps(), mass, scratch_) : -kInfinity;
    for (auto top = std::ranges::max_element(ceilings); *top > best;
         top = std::ranges::max_element(ceilings)) {
      if (budget_.spent()) return side == Side::lower ? best : *top;
      *top = -kInfinity;
      best = std::max(best, action_value(side, mass, top - ceilings.begin()));
    }
    return best;
  }

  double value_once_revealed(const Mass& predicted) {
    const bool tabled = on_pattern_ || problem_.topology.is_pattern_from(history_);
    const auto& known = revealed_[history_.size()];
    double sum = 0;
    for (const auto& [state, probability] : predicted) {
      if (!tabled) {
        sum += value(Side::upper, {{state, probability}});
      } else {
        sum += probability * (known.empty() ? problem_.qmdp.best(steps(), state) : known.at(state));
      }
    }
    return sum;
  }

  double from_tables(Side side, const Mass& mass, Action action) {
    if (side == Side::lower) return problem_.lower.best_after(steps(), mass, action, scratch_);
    scratch_.resize(problem_.model.action_count());
    problem_.qmdp.expect(steps(), mass, scratch_);
    return scratch_[action];
  }

  const FixedTopology& problem_;
  int horizon_;
  const RevealedValues& revealed_;
  WalkBudget& budget_;
  WalkBudget::Tally tally_;
  Stepper stepper_;
  std::vector<Topology::Turn> history_;
  bool on_pattern_ = false;
  std::vector<std::vector<double>> ceilings_;
  std::vector<double> scratch_;
};

// The live states that can occur at each depth up to `deepest`, unless the budget is spent first.
std::vector<std::vector<Index>> reachable_states(const ExplicitView& model, const Mass& root,
                                                 int deepest, WalkBudget& budget) {
  WalkBudget::Tally tally;
  std::vector<std::vector<Index>> reachable(deepest + 1);
  for (const Entry& entry : root) reachable[0].push_back(entry.index);
  for (int depth = 1; depth <= deepest; ++depth) {
    std::vector<bool> listed(model.state_count());
    for (const Index state : reachable[depth - 1]) {
      if (!budget.allows(tally, model.action_count())) return {};
      for (Action action = 0; action < model.action_count(); ++action) {
        model.for_each_transition(state, action, [&](Index next, double) {
          if (!listed[next] && !model.terminal(next)) reachable[depth].push_back(next);
          listed[next] = true;
        });
      }
    }
  }
  return reachable;
}

// Below the pattern's last closed depth the values are QMDP's, and stay out of the table. So do
// those of any depth that the budget does not let it finish.
void tabulate_revealed(const FixedTopology& problem, const Mass& root, int horizon,
                       std::span<Walker> walkers, WalkBudget& budget, RevealedValues& revealed) {
  int deepest = horizon - 2;
  while (deepest > 0 && !problem.topology.closes_depth(deepest)) --deepest;
  if (deepest <= 0) return;
  const auto reachable = reachable_states(problem.model, root, deepest, budget);
  for (int depth = deepest; depth > 0 && !budget.spent(); --depth) {
    if (problem.topology.closes_depth(depth - 1)) continue;
    const std::vector<Index>& states = reachable[depth];
    std::vector<double> values(states.size());
    const double work = 1000.0 * static_cast<double>(states.size()) * (horizon - depth);
    parallel_for(states.size(), threads_for(work, std::ssize(walkers)),
                 [&](std::size_t at, int worker) {
                   if (!budget.spent())
                     values[at] = walkers[worker].pattern_value(states[at], depth);
                 });
    if (budget.spent()) return;
    for (std::size_t at = 0; at < states.size(); ++at)
      revealed[depth].emplace(states[at], values[at]);
  }
}

}  // namespace

TopologyBounds topology_bounds(const FixedTopology& problem, const Belief& belief, int horizon,
                               const BudgetMeter& meter) {
  WalkBudget budget{meter};
  RevealedValues revealed(horizon);
  std::vector<Walker> walkers;
  while (std::ssize(walkers) < budget.threads(problem.threads))
    walkers.emplace_back(problem, horizon, revealed, budget);
  const Mass root = live_mass(problem.model, belief);
  std::vector<double> ceilings(problem.model.action_count());
  problem.qmdp.expect(horizon, root, ceilings);
  tabulate_revealed(problem, root, horizon, walkers, budget, revealed);

  // Each action's lower tree and upper tree is a task.
  TopologyBounds bounds{std::vector<Interval>(problem.model.action_count())};
  const double work = 10.0 * static_cast<double>(root.size() + 10) *
                      std::pow(static_cast<double>(bounds.actions.size()), horizon);
  parallel_for(2 * bounds.actions.size(), threads_for(work, std::ssize(walkers)),
               [&](std::size_t task, int worker) {
                 const Side side = task % 2 == 0 ? Side::lower : Side::upper;
                 Interval& value = bounds.actions[task / 2];
                 (side == Side::lower ? value.lower : value.upper) =
                     side == Side::upper && budget.spent()
                         ? ceilings[task / 2]
                         : walkers[worker].action_value(side, root, task / 2);
               });
  for (Interval& value : bounds.actions) value.upper = std::max(value.lower, value.upper);
  for (const Walker& walker : walkers) bounds.closed_edges += walker.closed_edges();
  return bounds;
}

}  // namespace atpomdp::detail
