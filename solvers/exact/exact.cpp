#include <atpomdp/solvers/exact/exact.hpp>

#include <algorithm>
#include <cmath>

#include <atpomdp/core/detail/parallel.hpp>
#include <atpomdp/solvers/bounds/tree.hpp>
#include <atpomdp/solvers/bounds/walk_budget.hpp>
#include <atpomdp/solvers/exact/stepper.hpp>

namespace atpomdp {
namespace {

using detail::Mass;

// Bellman's recursion, on one thread.
struct Walker {
  const ExplicitView& model;
  detail::WalkBudget& budget;
  detail::Stepper stepper;
  detail::WalkBudget::Tally tally{};

  double value(const Mass& mass, int steps) {
    if (steps == 1) return stepper.best_reward(mass);
    double best = -detail::kInfinity;
    for (Action action = 0; action < model.action_count(); ++action) {
      if (!budget.allows_closing(tally, mass.size())) break;
      const double later = value_after(stepper.predict(mass, action, steps), action, steps);
      best =
          std::max(best, detail::expected_reward(model, mass, action) + model.discount() * later);
    }
    return best;
  }

  double value_after(const Mass& predicted, Action action, int steps) {
    if (steps == 2) return stepper.best_reward_after_seeing(predicted, action);
    double sum = 0;
    for (const auto& part : stepper.split(predicted, action, steps))
      sum += value(part.mass, steps - 1);
    return sum;
  }
};

// The value of each action. The subtree under each first action and observation is a task.
std::vector<double> action_values(std::span<Walker> walkers, const Mass& root, int horizon) {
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
    if (horizon == 1 || !first.budget.allows_closing(first.tally, root.size())) continue;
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
    : model_{model}, options_{options} {
  detail::check_epsilon(options.epsilon);
  detail::check_memory(detail::Stepper::least_bytes(model), options.memory,
                       "a walk over this model's beliefs");
  options_.threads = detail::resolve_threads(options.threads);
}

Decision Exact::plan(const Belief& belief, const Request& request) const {
  detail::check_horizon(request.horizon);
  detail::check_belief(belief, model_.state_count());
  const detail::Meter meter{request.budget};
  detail::WalkBudget budget{meter};
  std::vector<Walker> walkers;
  while (std::ssize(walkers) < budget.threads(options_.threads)) {
    walkers.push_back({model_, budget, {model_, request.horizon}});
  }

  const Mass root = detail::live_mass(model_, belief);
  const auto [values, depth] = detail::deepen(
      request.horizon, budget, [&](int steps) { return action_values(walkers, root, steps); });
  const Interval unseen =
      detail::value_range(model_.reward_range(), model_.discount(), depth, request.horizon);
  std::vector<Interval> bounds;
  for (const double value : values) bounds.push_back({value + unseen.lower, value + unseen.upper});

  Decision decision = detail::decide(bounds, options_.epsilon, Guarantee::certified);
  for (const Walker& walker : walkers) decision.closed_edges += walker.tally.edges;
  decision.seconds = meter.seconds();
  return decision;
}

}  // namespace atpomdp
