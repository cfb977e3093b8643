#include <atpomdp/solvers/skipping/detail/check.hpp>

#include <algorithm>

#include <atpomdp/solvers/common/solver.hpp>

namespace atpomdp::detail {

void check(const SkipOptions& options) {
  if (options.depth < 1 || options.depth > kLongestHorizon)
    throw InputError{"the skip depth must be from 1 to 1000", "skip_depth"};
  if (options.observations == 0)
    throw InputError{"at least one observation must be allowed for skipping", "skip_observations"};
  if (!(options.mass > 0 && options.mass <= 1)) {
    throw InputError{"the allowed observations' mass must be above 0 and at most 1", "skip_mass"};
  }
}

void find_skips(const SkipCheck& check, std::vector<Skip>& skips) {
  if (check.options.rule == SkipRule::posterior) {
    find_posterior_skips(check, skips);
  } else {
    find_ratio_skips(check, skips);
  }
}

CheckBudget::CheckBudget(const SkipCheck& check)
    : check_{check},
      meter_{{.seconds = check.options.seconds,
              .edges = check.options.edges,
              .cancel = check.cancel}} {}

bool CheckBudget::full() const { return sequences_ >= 100'000 || bytes_ >= check_.options.memory; }

bool CheckBudget::admits(std::size_t length, std::size_t states) {
  if (full()) return false;
  ++sequences_;
  bytes_ += 2 * (sizeof(Skip) + length * sizeof(Index)) + states * sizeof(Entry) +
            check_.model.action_count() * sizeof(Interval);
  return true;
}

Decision CheckBudget::plan(const Belief& belief, Request request) {
  Budget& budget = request.budget;
  if (check_.options.seconds) {
    const double left = *check_.options.seconds - meter_.seconds();
    budget.seconds = std::min(budget.seconds.value_or(left), left);
  }
  if (check_.options.edges) {
    const std::uint64_t left = *check_.options.edges - closed_edges_;
    budget.edges = std::min(budget.edges.value_or(left), left);
  }
  budget.cancel = check_.cancel;
  Decision decision = check_.plan(belief, request);
  closed_edges_ = std::min(closed_edges_ + decision.closed_edges, meter_.edge_limit());
  return decision;
}

std::vector<Outcome> allowed_outcomes(const SkipCheck& check, const Belief& belief, Action action) {
  std::vector<Outcome> all = outcomes(check.model, belief, action);
  std::ranges::stable_sort(all, std::greater{}, &Outcome::probability);
  const std::size_t most = std::min(all.size(), check.options.observations.value_or(all.size()));
  std::size_t kept = 0;
  for (double covered = 0; kept < most && (check.options.mass == 1 || covered < check.options.mass);
       ++kept) {
    covered += all[kept].probability;
  }
  all.resize(kept);
  return all;
}

}  // namespace atpomdp::detail
