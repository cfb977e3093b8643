#include <atpomdp/core/decision.hpp>

#include <algorithm>
#include <cassert>
#include <cmath>
#include <limits>

#include <atpomdp/core/detail/error_budget.hpp>

namespace atpomdp {
namespace {

constexpr double kLowest = -std::numeric_limits<double>::infinity();

// The greatest upper bound among the other actions.
double rival(std::span<const Interval> bounds, Action action) {
  double best = kLowest;
  for (Action other = 0; other < bounds.size(); ++other) {
    if (other != action) best = std::max(best, bounds[other].upper);
  }
  return best;
}

Action best_lower(std::span<const Interval> bounds) {
  const auto key = [](const Interval& value) { return std::pair{value.lower, value.upper}; };
  return std::ranges::max_element(bounds, {}, key) - bounds.begin();
}

}  // namespace

std::string_view to_string(Guarantee guarantee) {
  switch (guarantee) {
    case Guarantee::certified:
      return "certified";
    case Guarantee::estimated:
      return "estimated";
    case Guarantee::none:
      break;
  }
  return "none";
}

Decision decide_by_value(std::span<const double> values) {
  Decision decision;
  const auto known = [](double value) {
    return std::isnan(value) ? std::numeric_limits<double>::lowest() : value;
  };
  decision.action = std::ranges::max_element(values, {}, known) - values.begin();
  for (const double value : values) decision.bounds.push_back({value, value});
  return decision;
}

namespace detail {

double rounding_error(double first, double second) {
  const double size = std::max(std::abs(first), std::abs(second));
  return std::isfinite(size) ? kTieError * size : 0;
}

double regret_of(std::span<const Interval> bounds, Action action) {
  return std::max(0.0, rival(bounds, action) - bounds[action].lower);
}

std::optional<Action> separated(std::span<const Interval> bounds, double epsilon) {
  // Any other action that separates has a worse lower bound against a rival that is no weaker.
  const Action best_upper = std::ranges::max_element(bounds, {}, &Interval::upper) - bounds.begin();
  for (const Action action : {best_lower(bounds), best_upper}) {
    const double lower = bounds[action].lower;
    const double upper = rival(bounds, action);
    if (lower >= upper - std::max(epsilon, rounding_error(lower, upper))) return action;
  }
  return std::nullopt;
}

Decision decide(std::span<const Interval> bounds, double epsilon, Guarantee worth) {
  assert(!bounds.empty());
  const std::optional<Action> proven = separated(bounds, epsilon);
  Decision decision{.action = proven.value_or(best_lower(bounds)),
                    .guarantee = proven ? worth : Guarantee::none,
                    .bounds = {bounds.begin(), bounds.end()}};
  if (worth == Guarantee::certified) decision.regret_bound = regret_of(bounds, decision.action);
  return decision;
}

}  // namespace detail
}  // namespace atpomdp
