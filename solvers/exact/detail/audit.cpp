#include <atpomdp/solvers/exact/detail/audit.hpp>

#include <algorithm>

namespace atpomdp::detail {
namespace {

std::optional<bool> verdict(std::span<const Interval> bounds, Action action, double epsilon) {
  const Interval own = bounds[action];
  // Twice the rounding error: the audited answer was allowed it, and this search has its own.
  const double tolerance = epsilon + 2 * rounding_error(own.lower, own.upper);
  bool proven = true;
  for (Action other = 0; other < bounds.size(); ++other) {
    if (other == action) continue;
    if (bounds[other].lower > own.upper + tolerance) return false;
    proven = proven && own.lower >= bounds[other].upper - tolerance;
  }
  return proven ? std::optional{true} : std::nullopt;
}

}  // namespace

std::optional<bool> audit(AtExact& solver, const Belief& belief, Action action, Request request) {
  const double epsilon = solver.options().epsilon;
  request.enough = [&](std::span<const Interval> bounds) {
    return verdict(bounds, action, epsilon).has_value();
  };
  const Decision decision = solver.plan(belief, request);
  // Only true bounds give a regret bound, and only they prove anything.
  return decision.regret_bound ? verdict(decision.bounds, action, epsilon) : std::nullopt;
}

}  // namespace atpomdp::detail
