#pragma once

#include <concepts>
#include <cstdint>

#include <atpomdp/core/budget_meter.hpp>
#include <atpomdp/core/decision.hpp>
#include <atpomdp/core/model.hpp>
#include <atpomdp/core/particles.hpp>

// A solver is a class with `Decision plan(belief, const Request&)`. It refers to its model, which
// must outlive it, and plans one decision at a time. Two more methods are optional:
//   prepare(horizon)  builds its tables ahead of the first decision;
//   reset()           forgets what it learned in an episode.
namespace atpomdp {

inline constexpr std::uint64_t kDefaultMemory = std::uint64_t{2} << 30U;
// The simulations of a decision whose budget limits neither them nor the time.
inline constexpr std::uint64_t kDefaultSimulations = 10'000;

template <class Solver, class BeliefType>
concept PlansOn = requires(Solver& solver, const BeliefType& belief, const Request& request) {
  { solver.plan(belief, request) } -> std::same_as<Decision>;
};

namespace detail {

// Each throws InputError unless its argument makes sense.
void check_horizon(int horizon);
void check_belief(const Belief& belief, std::size_t states);
void check_epsilon(double epsilon);
void check_memory(double needed, std::uint64_t cap, const char* what);

// The sum of discount^step over steps from `first` up to, but not including, `end`.
double discounted_steps(double discount, int first, int end);

// What those steps can earn in all, given that an episode may end before any of them.
Interval value_range(Interval rewards, double discount, int first, int end);

// The value of a dead end with this many steps left: the least that they could earn.
template <class Model>
double dead_end_value(const Model& model, int steps) {
  return value_range(model.reward_range(), model.discount(), 0, steps).lower;
}

// Whether a search that keeps its tree should start afresh instead. Old nodes must leave room for
// the next search, and must not pile up over a long episode.
bool has_outgrown(std::uint64_t bytes, std::uint64_t cap);

}  // namespace detail
}  // namespace atpomdp
