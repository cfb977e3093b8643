#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include <atpomdp/core/any_value.hpp>
#include <atpomdp/core/budget.hpp>
#include <atpomdp/core/random.hpp>
#include <atpomdp/core/types.hpp>

namespace atpomdp {

// An action that was executed, and the observation that it brought.
struct LastStep {
  AnyAction action;
  AnyValue observation;
};

// What a solver is asked for one decision.
struct Request {
  int horizon = 1;  // counts decisions: 1 is the immediate reward
  Budget budget{};
  Rng rng{};
  // Optional, for the solvers that refine: when the bounds on the actions are good enough. It
  // replaces the usual test, that one action is separated.
  std::function<bool(std::span<const Interval>)> enough{};
  // The model's History of the episode so far, if it keeps one. Empty stands for the start.
  AnyValue history{};
  // What has happened since this solver's last decision, if that was one step ago. With it a solver
  // can keep the part of its tree that still applies.
  std::optional<LastStep> last_step{};
};

enum class Guarantee {
  none,       // no action is separated, or the solver has no bounds
  estimated,  // separated by bounds that are sampled, or otherwise not proved
  certified,  // separated by true bounds
};

std::string_view to_string(Guarantee guarantee);

// The paper's Theorem 2: sampled bounds lie within `error` of the true ones with `probability`.
struct Confidence {
  double error = 0;
  double probability = 0;
  bool vacuous = true;
};

// How far a search of the full tree got before its budget ended it.
struct CutOff {
  int depth = 0;  // of the deepest tree that it finished, which is less than the horizon
  // For each action, what that tree gave. These say nothing of the steps beyond its depth.
  std::vector<Interval> values{};
};

inline constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();
// The value of an action that may not be taken.
inline constexpr double kNotAllowed = -std::numeric_limits<double>::infinity();

struct Decision {
  Action action = 0;
  Guarantee guarantee = Guarantee::none;
  // For each action, bounds on its value. A solver with one value gives it twice, or kUnknown.
  std::vector<Interval> bounds{};
  // The most that the action can lose against the best one. Only true bounds give it.
  std::optional<double> regret_bound{};
  std::optional<Confidence> confidence{};

  double seconds = 0;
  std::uint64_t closed_edges = 0;
  std::uint64_t simulations = 0;
  std::uint64_t particle_steps = 0;
  std::uint64_t nodes = 0;  // held at the end
  std::uint64_t bytes = 0;  // held by those nodes

  // Whether the bounds and the guarantee are about legal actions only, now and at later steps.
  bool restricted = false;
  // With continuous actions, the one chosen. `action` is then 0, and `bounds` holds its value.
  AnyValue drawn_action{};
  std::optional<CutOff> cut_off{};
};

// The decision of a solver with one value for each action: the greatest, with no guarantee.
// An unknown value counts as worse than any number, but better than kNotAllowed.
Decision decide_by_value(std::span<const double> values);

namespace detail {

// The action whose lower bound is at least every other's upper bound less the tolerance, if any.
// The tolerance is `epsilon`, or the bounds' rounding error if that is greater.
std::optional<Action> separated(std::span<const Interval> bounds, double epsilon);

// The separated action, which earns `worth`, or else the action with the best lower bound.
Decision decide(std::span<const Interval> bounds, double epsilon, Guarantee worth);

// The most that the action can lose, if the bounds are true.
double regret_of(std::span<const Interval> bounds, Action action);

// How far rounding may have moved values of this size.
double rounding_error(double first, double second);

}  // namespace detail
}  // namespace atpomdp
