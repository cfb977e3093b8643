#include <atpomdp/solvers/exact/detail/solve.hpp>

#include <algorithm>
#include <cmath>

#include <atpomdp/solvers/exact/detail/exact_search.hpp>

namespace atpomdp::detail {
namespace {

bool is_within(Interval value, double gap) {
  return value.gap() <= std::max(gap, rounding_error(value.lower, value.upper));
}

Solution::End end_of(const Solution& solution, const SolveOptions& options) {
  using enum Solution::End;
  const Budget& budget = options.budget;
  if (is_within(solution.value, options.gap)) return gap;
  if (budget.cancel != nullptr && *budget.cancel) return cancelled;
  if (solution.bytes >= options.memory) return memory;
  // A search ends early rather than begin a step that it has no time for.
  if (budget.seconds && solution.seconds >= 0.9 * *budget.seconds) return time;
  return budget.edges ? edges : rounding;
}

}  // namespace

Solution solve(const ExplicitView& model, const Belief& belief, const SolveOptions& options) {
  const Stopwatch clock;
  check_belief(belief, model.state_count());
  if (!(options.gap >= 0)) throw InputError{"gap must be at least 0", "gap"};
  if (!options.horizon && model.discount() >= 1) {
    throw InputError{
        "this model's discount is 1, so its infinite-horizon value need not exist; give a horizon",
        "horizon"};
  }
  Request request{.horizon = options.horizon.value_or(kLongestHorizon), .budget = options.budget};
  check_horizon(request.horizon);
  Solution solution;
  std::shared_ptr<ExactSearch> search;
  try {
    const Watch watch{{.cancel = options.budget.cancel, .seconds = options.budget.seconds}};
    search =
        std::make_shared<ExactSearch>(model, AtExactOptions{.tail = !options.horizon,
                                                            .threads = options.threads,
                                                            .memory = options.memory,
                                                            .all_actions = options.all_actions});
    search->prepare(request.horizon);
  } catch (const Interrupted&) {
    search.reset();
    solution.value = options.horizon
                         ? value_range(model.reward_range(), model.discount(), 0, request.horizon)
                         : infinite_horizon_range(model);
  }
  solution.setup_seconds = clock.seconds();

  if (search) {
    if (request.budget.seconds) *request.budget.seconds -= solution.setup_seconds;
    request.enough = [&](std::span<const Interval> bounds) {
      return is_within(best_of(bounds), options.gap);
    };
    const Decision decision = search->plan(belief, request, Aim::value);
    solution.value = best_of(decision.bounds);
    solution.action =
        std::ranges::max_element(decision.bounds, {}, &Interval::lower) - decision.bounds.begin();
    solution.regret_bound = regret_of(decision.bounds, *solution.action);
    solution.is_proved = decision.regret_bound.has_value();
    solution.restricted = decision.restricted;
    solution.closed_edges = decision.closed_edges;
    solution.bytes = decision.bytes;
    solution.search = std::move(search);
  }
  solution.seconds = clock.seconds();
  solution.end = end_of(solution, options);
  return solution;
}

}  // namespace atpomdp::detail
