// The `posterior` rule: an action that separates at the actual next belief needs no replanning.
// It serves the purpose of Kong and Indelman's skipping (2026), but needs neither of their
// theorems.
#include <algorithm>
#include <map>
#include <utility>

#include <atpomdp/solvers/skipping/detail/check.hpp>

namespace atpomdp::detail {
namespace {

struct Future {
  std::vector<Index> observations;
  double probability;
  Belief belief;
  std::optional<Action> action;  // once it is settled
};

std::vector<Future> sequels(const SkipCheck& check, const std::vector<Future>& futures,
                            CheckBudget& budget) {
  std::vector<Future> next;
  for (const Future& future : futures) {
    if (!future.action || budget.full() || budget.over()) continue;
    for (Outcome& outcome : allowed_outcomes(check, future.belief, *future.action)) {
      if (!budget.admits(future.observations.size() + 1, outcome.belief.entries().size())) break;
      next.push_back({future.observations,
                      future.probability * outcome.probability,
                      while_running(check.model, std::move(outcome.belief)),
                      {}});
      next.back().observations.push_back(outcome.observation);
    }
  }
  std::ranges::stable_sort(next, std::greater{}, &Future::probability);
  return next;
}

}  // namespace

void find_posterior_skips(const SkipCheck& check, std::vector<Skip>& skips) {
  std::map<std::vector<Index>, Action> known;
  for (const Skip& skip : skips) known.emplace(skip.observations, skip.decision.action);

  CheckBudget budget{check};
  std::vector<Future> futures{{{}, 1, check.belief, check.action}};
  for (const Request& request : check.coming) {
    if (budget.over()) return;
    futures = sequels(check, futures, budget);
    for (Future& future : futures) {
      if (const auto found = known.find(future.observations); found != known.end())
        future.action = found->second;
    }
    // First a few dot products for every future, then refinement for the rest, likeliest first.
    Request glance = request;
    glance.budget.edges = 0;
    for (const Request* attempt : {&std::as_const(glance), &request}) {
      for (Future& future : futures) {
        if (future.action) continue;
        if (budget.over()) return;
        Decision decision = budget.plan(future.belief, *attempt);
        if (decision.guarantee == Guarantee::none) continue;
        future.action = decision.action;
        skips.push_back({future.observations, std::move(decision)});
      }
    }
  }
}

}  // namespace atpomdp::detail
