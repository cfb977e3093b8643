#include <atpomdp/solvers/detail/bounds/upper_table.hpp>

#include <algorithm>
#include <limits>

namespace atpomdp::detail {
namespace {

// Whether one level of the fast informed bound takes at most some tens of milliseconds.
bool informed_is_affordable(const ExplicitView& model) {
  const std::size_t actions = model.action_count();
  const std::size_t most_outcomes = 50'000'000 / actions;
  std::size_t outcomes = model.observation_count();
  for (Index state = 0; state < model.state_count(); ++state) {
    for (Action action = 0; action < actions; ++action) {
      model.for_each_transition(state, action, [&](Index next, double) {
        model.for_each_observation(action, next, [&](Index, double) { ++outcomes; });
      });
    }
    if (outcomes > most_outcomes) return false;
  }
  return model.observation_count() * actions <= 1'000'000;
}

}  // namespace

// Picks the next action for each observation, rather than for each next state.
class UpperTable::InformedBackup {
 public:
  explicit InformedBackup(const ExplicitView& model)
      : model_{model}, slot_of_(model.observation_count(), kUnseen) {}

  double operator()(const Level& later, Index state, Action action) {
    const std::size_t actions = model_.action_count();
    model_.for_each_transition(state, action, [&](Index next, double moved) {
      const double* values = &later.actions[next * actions];
      model_.for_each_observation(action, next, [&](Index observation, double sensed) {
        if (slot_of_[observation] == kUnseen) {
          slot_of_[observation] = sums_.size();
          sums_.resize(sums_.size() + actions);
          seen_.push_back(observation);
        }
        double* sums = &sums_[slot_of_[observation]];
        for (std::size_t then = 0; then < actions; ++then)
          sums[then] += moved * sensed * values[then];
      });
    });
    double total = 0;
    for (const Index observation : seen_) {
      total += std::ranges::max(std::span{sums_}.subspan(slot_of_[observation], actions));
      slot_of_[observation] = kUnseen;
    }
    seen_.clear();
    sums_.clear();
    return model_.reward(state, action) + model_.discount() * total;
  }

 private:
  static constexpr std::size_t kUnseen = std::numeric_limits<std::size_t>::max();

  ExplicitView model_;
  std::vector<std::size_t> slot_of_;
  std::vector<Index> seen_;
  std::vector<double> sums_;
};

UpperTable::UpperTable(const ExplicitView& model, const TableOptions& options)
    : model_{model}, options_{options}, stores_actions_{!is_large(model)} {
  options_.threads = resolve_threads(options.threads);
  options_.informed = options.informed && stores_actions_ && informed_is_affordable(model);
}

void UpperTable::extend(int horizon) {
  check_horizon(horizon);
  const int levels = options_.infinite_horizon ? 1 : horizon + 1;
  if (std::ssize(levels_) >= levels) return;
  const std::size_t states = model_.state_count();
  const std::size_t stored = stores_actions_ ? states * model_.action_count() : 0;
  check_table_size(static_cast<double>(states + stored) * levels, options_);
  if (options_.infinite_horizon) infinite_horizon_range(model_);
  if (levels_.empty())
    levels_.push_back({std::vector<double>(states), std::vector<double>(stored)});
  if (options_.infinite_horizon) settle();
  while (std::ssize(levels_) < levels) add_level();
}

double UpperTable::backup(int steps, Index state, Action action) const {
  const std::vector<double>& best = level(steps - 1).best;
  double later = 0;
  model_.for_each_transition(
      state, action, [&](Index next, double probability) { later += probability * best[next]; });
  return model_.reward(state, action) + model_.discount() * later;
}

std::span<const double> UpperTable::backed_up_row(int steps, Index state,
                                                  std::span<double> out) const {
  for (Action action = 0; action < out.size(); ++action) out[action] = backup(steps, state, action);
  return out;
}

void UpperTable::expect(int steps, std::span<const Entry> belief, std::span<double> out) const {
  std::ranges::fill(out, 0);
  for (const auto& [state, probability] : belief) {
    if (stores_actions_) {
      const std::span<const double> values = row(steps, state, out);
      for (Action action = 0; action < out.size(); ++action)
        out[action] += probability * values[action];
    } else {
      for (Action action = 0; action < out.size(); ++action) {
        out[action] += probability * backup(steps, state, action);
      }
    }
  }
}

void UpperTable::add_level() {
  const int steps = static_cast<int>(levels_.size());
  const std::size_t actions = model_.action_count();
  Level added = levels_.front();
  std::vector informed(options_.informed ? options_.threads : 0, InformedBackup{model_});
  for_each_live_state(model_, options_.threads, [&](Index state, int worker) {
    double best = -std::numeric_limits<double>::infinity();
    for (Action action = 0; action < actions; ++action) {
      const double value = options_.informed ? informed[worker](levels_.back(), state, action)
                                             : backup(steps, state, action);
      if (stores_actions_) added.actions[state * actions + action] = value;
      best = std::max(best, value);
    }
    added.best[state] = best;
  });
  levels_.push_back(std::move(added));
}

// Value iteration from above, in place.
void UpperTable::settle() {
  Level& only = levels_.front();
  const std::size_t actions = model_.action_count();
  const auto sweep = [&](auto lowered) {
    double change = 0;
    for_each_live_state(model_, 1, [&](Index state, int) {
      double best = -std::numeric_limits<double>::infinity();
      for (Action action = 0; action < actions; ++action)
        best = std::max(best, lowered(state, action, change));
      change = std::max(change, only.best[state] - best);
      only.best[state] = best;
    });
    return change;
  };

  const double most = infinite_horizon_range(model_).upper;
  for_each_live_state(model_, 1, [&](Index state, int) { only.best[state] = most; });
  sweep_until_settled(model_, [&] {
    return sweep([&](Index state, Action action, double&) {
      return value_on_leaving(model_, state, action, [&](Index next) { return only.best[next]; });
    });
  });
  if (!stores_actions_) return;
  for_each_live_state(model_, 1, [&](Index state, int) {
    backed_up_row(1, state, std::span{only.actions}.subspan(state * actions, actions));
  });
  if (!options_.informed) return;
  InformedBackup informed{model_};
  sweep_until_settled(model_, [&] {
    return sweep([&](Index state, Action action, double& change) {
      double& value = only.actions[state * actions + action];
      const double lowered = std::min(value, informed(only, state, action));
      change = std::max(change, value - lowered);
      return value = lowered;
    });
  });
}

}  // namespace atpomdp::detail
