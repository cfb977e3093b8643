#pragma once

#include <algorithm>
#include <cstdint>

#include <atpomdp/core/detail/parallel.hpp>
#include <atpomdp/core/explicit_view.hpp>
#include <atpomdp/solvers/common/solver.hpp>

namespace atpomdp::detail {

// How the tables that bound an open edge are built.
struct TableOptions {
  bool informed = false;  // tighten the upper table to the fast informed bound, where affordable
  bool infinite_horizon = false;  // bound the infinite-horizon value, whatever the steps left
  int threads = 1;
  std::uint64_t memory = kDefaultMemory;
};

// Large models keep a few numbers for each state, rather than one for each state and action.
inline bool is_large(const ExplicitView& model) {
  return model.state_count() * model.action_count() > 500'000;
}

// Small tables are always allowed, so that a tight cap limits the search rather than forbids it.
inline void check_table_size(double numbers, const TableOptions& options) {
  const double bytes = numbers * sizeof(double);
  if (bytes > 0x1p26)
    check_memory(bytes, options.memory, "the bound tables for this model and horizon");
}

// Calls body(state, worker) for each state that is not terminal.
template <class Body>
void for_each_live_state(const ExplicitView& model, int threads, Body body) {
  const double work = 20.0 * static_cast<double>(model.state_count() * model.action_count());
  parallel_for(model.state_count(), threads_for(work, threads), [&](std::size_t state, int worker) {
    if (!model.terminal(state)) body(static_cast<Index>(state), worker);
  });
}

// The value of repeating an action until it leaves the state, given the values of the others. It
// has the same fixed point as a plain backup, and reaches it in far fewer sweeps.
template <class ValueOf>
double value_on_leaving(const ExplicitView& model, Index state, Action action, ValueOf value_of) {
  double stay = 0;
  double later = 0;
  model.for_each_transition(state, action, [&](Index next, double probability) {
    if (next == state) {
      stay = probability;
    } else {
      later += probability * value_of(next);
    }
  });
  return (model.reward(state, action) + model.discount() * later) / (1 - model.discount() * stay);
}

// Repeats sweep(), which returns its largest change, until that is negligible. Sweeps start from a
// true bound and keep it true, so stopping early costs only tightness.
template <class Sweep>
void sweep_until_settled(const ExplicitView& model, Sweep sweep) {
  const double tolerance = 1e-9 * model.reward_range().gap();
  for (int sweeps = 0; sweeps < 5000 && sweep() > tolerance;) ++sweeps;
}

// The most and least that an episode with no end can earn.
inline Interval infinite_horizon_range(const ExplicitView& model) {
  if (model.discount() >= 1) {
    throw InputError{"tail bounds need a discount below 1, and this model's is 1", "tail"};
  }
  const Interval step = value_range(model.reward_range(), 1, 0, 1);
  return {step.lower / (1 - model.discount()), step.upper / (1 - model.discount())};
}

}  // namespace atpomdp::detail
