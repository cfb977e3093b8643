#include <atpomdp/solvers/exact/exact.hpp>

#include <algorithm>
#include <cmath>

#include <atpomdp/core/detail/parallel.hpp>
#include <atpomdp/solvers/common/allowed_actions.hpp>
#include <atpomdp/solvers/detail/bounds/tree.hpp>
#include <atpomdp/solvers/detail/bounds/walk_budget.hpp>
#include <atpomdp/solvers/exact/detail/stepper.hpp>

namespace atpomdp {
namespace {

using detail::Mass;

// Bellman's recursion, on one thread.
struct Walker {
  const ExplicitView& model;
  detail::WalkBudget& budget;
  detail::Stepper stepper;
  bool restricted;
  detail::WalkBudget::Tally tally{};

  double value(const Mass& mass, int steps) {
    if (restricted) return value_of_allowed(mass, steps);
    if (steps == 1) return stepper.best_reward(mass);
    double best = -detail::kInfinity;
    for (Action action = 0; action < model.action_count(); ++action) {
      if (!budget.allows_closing(tally, mass.size())) break;
      best = std::max(best, action_value(mass, action, steps));
    }
    return best;
  }

  double value_of_allowed(const Mass& mass, int steps) {
    double total = 0;
    for (const Entry& entry : mass) total += entry.probability;
    double best = total * detail::dead_end_value(model, steps);
    for (Action action = 0; action < model.action_count(); ++action) {
      if (!detail::is_allowed(model, mass, action)) continue;
      if (steps > 1 && !budget.allows_closing(tally, mass.size())) break;
      best = std::max(best, steps > 1 ? action_value(mass, action, steps)
                                      : detail::expected_reward(model, mass, action));
    }
    return best;
  }

  double action_value(const Mass& mass, Action action, int steps) {
    const double later = value_after(stepper.predict(mass, action, steps), action, steps);
    return detail::expected_reward(model, mass, action) + model.discount() * later;
  }

  double value_after(const Mass& predicted, Action action, int steps) {
    if (steps == 2 && !restricted) return stepper.best_reward_after_seeing(predicted, action);
    double sum = 0;
    for (const auto& part : stepper.split(predicted, action, steps))
      sum += value(part.mass, steps - 1);
    return sum;
  }
};

// The value of each action. The subtree under each first action and observation is a task.
std::vector<double> action_values(std::span<Walker> walkers, const Mass& root,
                                  const AllowedActions& allowed, int horizon) {
  struct Subtree {
    Action action;
    Mass mass;
    double value = 0;
  };
  Walker& first = walkers.front();
  std::vector<double> values;
  std::vector<Subtree> subtrees;
  for (Action action = 0; action < first.model.action_count(); ++action) {
    values.push_back(detail::expected_reward(first.model, root, action));
    if (horizon == 1 || !allowed.contains(action) ||
        !first.budget.allows_closing(first.tally, root.size()))
      continue;
    const Mass& predicted = first.stepper.predict(root, action, horizon);
    for (const auto& part : first.stepper.split(predicted, action, horizon))
      subtrees.push_back({action, part.mass});
  }
  const double work = 200 * std::pow(static_cast<double>(subtrees.size()), horizon - 1);
  detail::parallel_for(subtrees.size(), detail::threads_for(work, std::ssize(walkers)),
                       [&](std::size_t at, int worker) {
                         subtrees[at].value = walkers[worker].value(subtrees[at].mass, horizon - 1);
                       });
  for (const Subtree& subtree : subtrees)
    values[subtree.action] += first.model.discount() * subtree.value;
  return values;
}

}  // namespace

Exact::Exact(const ExplicitView& model, const ExactOptions& options)
    : model_{model.rescaled()}, options_{options} {
  detail::check_epsilon(options.epsilon);
  detail::check_memory(detail::Stepper::least_bytes(model), options.memory,
                       "a walk over this model's beliefs");
  options_.threads = detail::resolve_threads(options.threads);
}

Decision Exact::plan(const Belief& belief, const Request& request) const {
  detail::check_horizon(request.horizon);
  detail::check_belief(belief, model_.state_count());
  const BudgetMeter meter{request.budget};
  const auto allowed =
      options_.all_actions ? AllowedActions{} : AllowedActions{model_, belief.entries()};
  if (allowed.is_dead_end()) return allowed.last_resort();
  detail::WalkBudget budget{meter};
  std::vector<Walker> walkers;
  while (std::ssize(walkers) < budget.threads(options_.threads)) {
    walkers.push_back({.model = model_,
                       .budget = budget,
                       .stepper = {model_, request.horizon},
                       .restricted = allowed.restricted()});
  }

  const Mass root = detail::live_mass(model_, belief);
  // From the values of a tree of one depth, bounds on those at a horizon that is no less.
  const auto bounds_at = [&](int horizon, const std::vector<double>& found, int steps) {
    const Interval unseen =
        detail::value_range(model_.reward_range(), model_.discount(), steps, horizon);
    std::vector<Interval> bounds;
    bounds.reserve(found.size());
    for (const double value : found) bounds.push_back({value + unseen.lower, value + unseen.upper});
    allowed.strike_others(bounds);
    return bounds;
  };
  const auto [values, depth] = detail::deepen(
      request.horizon, budget,
      [&](int steps) { return action_values(walkers, root, allowed, steps); },
      [&](const std::vector<double>& found, int steps) {
        detail::Watch::note_search(
            {.actions = bounds_at(request.horizon, found, steps), .depth = steps});
      });

  Decision decision = detail::decide(bounds_at(request.horizon, values, depth), options_.epsilon,
                                     Guarantee::certified);
  if (depth < request.horizon)
    decision.cut_off = CutOff{.depth = depth, .values = bounds_at(depth, values, depth)};
  decision.restricted = allowed.restricted();
  for (const Walker& walker : walkers) decision.closed_edges += walker.tally.edges;
  decision.seconds = meter.seconds();
  return decision;
}

}  // namespace atpomdp
