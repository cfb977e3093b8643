#pragma once

#include <algorithm>
#include <cstdint>
#include <string_view>

#include <atpomdp/core/detail/parallel.hpp>
#include <atpomdp/core/detail/watch.hpp>
#include <atpomdp/core/explicit_view.hpp>
#include <atpomdp/solvers/common/solver.hpp>
#include <atpomdp/solvers/detail/bounds/settle.hpp>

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

// One pass of set-up over a model's states, which covers this part of its task.
struct Pass {
  std::string_view task;
  Interval part{0, 1};
  int threads = 1;
  bool backwards = false;
};

// Calls body(state, worker) for each state that is not terminal, and tells the Watch as it goes.
template <class Body>
void for_each_live_state(const ExplicitView& model, const Pass& pass, Body body) {
  const std::size_t states = model.state_count();
  const std::size_t stretch = 1 + (std::size_t{1} << 18U) / model.action_count();
  for (std::size_t first = 0; first < states; first += stretch) {
    Watch::note_set_up(pass.task, pass.part.lower + pass.part.gap() * first / states);
    const std::size_t count = std::min(stretch, states - first);
    const double work = 20.0 * static_cast<double>(count * model.action_count());
    parallel_for(count, threads_for(work, pass.threads), [&](std::size_t at, int worker) {
      const auto state = static_cast<Index>(pass.backwards ? states - 1 - first - at : first + at);
      if (!model.terminal(state)) body(state, worker);
    });
  }
}

// The part of a task that is number `at` of `count` equal ones.
inline Interval part_of(std::size_t at, std::size_t count) {
  return {static_cast<double>(at) / count, static_cast<double>(at + 1) / count};
}

// The value of repeating an action until it leaves the state, given the values of the others. It
// has the same fixed point as a plain backup, and reaches it in far fewer sweeps.
inline double value_on_leaving(const ExplicitView& model, Index state, Action action,
                               std::span<const double> values) {
  double stay = 0;
  double later = 0;
  model.for_each_transition(state, action, [&](Index next, double probability) {
    if (next == state) {
      stay = probability;
    } else {
      later += probability * values[next];
    }
  });
  const double value = model.reward(state, action) + model.discount() * later;
  return stay == 0 ? value : value / (1 - model.discount() * stay);
}

// For a table whose pass takes this many steps. The work is limited to a few seconds, and it ends
// once set-up has had this share of its time.
inline Settling table_settling(const ExplicitView& model, std::size_t steps, double share) {
  return {.discount = model.discount(),
          .tolerance = 1e-10 * model.reward_range().gap(),
          .most_rounds = std::clamp<std::size_t>(100'000'000 / (steps + 1), 100, 20'000),
          .is_late = [share] { return Watch::has_spent(share); }};
}

// The most and least that an episode with no end can earn.
inline Interval infinite_horizon_range(Interval rewards, double discount) {
  if (discount >= 1) {
    throw InputError{"tail bounds need a discount below 1, and this model's is 1", "tail"};
  }
  const Interval step = value_range(rewards, 1, 0, 1);
  return {step.lower / (1 - discount), step.upper / (1 - discount)};
}

inline Interval infinite_horizon_range(const ExplicitView& model) {
  return infinite_horizon_range(model.reward_range(), model.discount());
}

}  // namespace atpomdp::detail
