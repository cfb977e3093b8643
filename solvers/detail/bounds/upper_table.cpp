#include <atpomdp/solvers/detail/bounds/upper_table.hpp>

#include <algorithm>
#include <limits>

#include <atpomdp/core/detail/scans.hpp>

namespace atpomdp::detail {
namespace {

constexpr std::string_view kUpperTask = "upper bounds";

// One level is all that an infinite horizon has, so a larger model can afford its rows.
bool can_store_actions(const ExplicitView& model, const TableOptions& options) {
  const std::size_t bytes = model.state_count() * model.action_count() * sizeof(double);
  return !is_large(model) || (options.infinite_horizon && bytes <= options.memory / 8);
}

}  // namespace

UpperTable::UpperTable(const ExplicitView& model, const TableOptions& options)
    : model_{model}, options_{options}, stores_actions_{can_store_actions(model, options)} {
  options_.threads = resolve_threads(options.threads);
}

double UpperTable::size_for(int horizon) const {
  const auto states = static_cast<double>(model_.state_count());
  const double level =
      states * static_cast<double>(stores_actions_ ? model_.action_count() + 1 : 1);
  return options_.infinite_horizon ? level + 2 * states : level * (horizon + 1);
}

void UpperTable::extend(int horizon) {
  check_horizon(horizon);
  const int levels = options_.infinite_horizon ? 1 : horizon + 1;
  if (std::ssize(levels_) >= levels) return;
  check_table_size(size_for(horizon), options_);
  if (options_.infinite_horizon) infinite_horizon_range(model_);
  if (levels_.empty()) {
    const std::size_t states = model_.state_count();
    const std::size_t stored = states * model_.action_count() + scans::kColumns;
    if (options_.informed) informed_ = InformedBackup::of(model_);
    levels_.push_back(
        {std::vector<double>(states), std::vector<double>(stores_actions_ ? stored : 0)});
  }
  if (options_.infinite_horizon) {
    settle_mdp();
    if (informed_) settle_informed();
  }
  while (std::ssize(levels_) < levels) {
    add_level({.task = kUpperTask,
               .part = part_of(levels_.size() - 1, horizon),
               .threads = options_.threads});
  }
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

void UpperTable::add_level(const Pass& pass) {
  const int steps = static_cast<int>(levels_.size());
  const std::size_t actions = model_.action_count();
  Level added = levels_.front();
  for_each_live_state(model_, pass, [&](Index state, int) {
    double best = -std::numeric_limits<double>::infinity();
    for (Action action = 0; action < actions; ++action) {
      const double value = informed_ ? informed_->value(state, action, levels_.back().actions)
                                     : backup(steps, state, action);
      if (stores_actions_) added.actions[state * actions + action] = value;
      best = std::max(best, value);
    }
    added.best[state] = best;
  });
  levels_.push_back(std::move(added));
}

void UpperTable::settle_mdp() {
  Level& only = levels_.front();
  const std::size_t actions = model_.action_count();
  // Cut off early, it leaves a bound so loose that no search could make up for it.
  const Settling settling = table_settling(model_, model_.state_count() * actions, 0.8);
  const Interval error = settle(only.best, settling, [&](bool backwards) {
    for_each_live_state(
        model_, {.task = kUpperTask, .backwards = backwards}, [&](Index state, int) {
          double best = -std::numeric_limits<double>::infinity();
          for (Action action = 0; action < actions; ++action)
            best = std::max(best, value_on_leaving(model_, state, action, only.best));
          only.best[state] = best;
        });
  });
  const double most = infinite_horizon_range(model_).upper;
  for_each_live_state(model_, {kUpperTask}, [&](Index state, int) {
    only.best[state] = std::min(most, only.best[state] + error.upper);
  });
  if (!stores_actions_) return;
  for_each_live_state(
      model_, {.task = kUpperTask, .threads = options_.threads}, [&](Index state, int) {
        backed_up_row(1, state, std::span{only.actions}.subspan(state * actions, actions));
      });
}

// From QMDP's values, which stand wherever this is cut off too early to beat them.
void UpperTable::settle_informed() {
  Level& only = levels_.front();
  const std::size_t actions = model_.action_count();
  std::vector<double> values = only.actions;
  const Settling settling = table_settling(model_, informed_->work(), 0.3);
  const Interval error = settle(values, settling, [&](bool backwards) {
    for_each_live_state(
        model_, {.task = kUpperTask, .backwards = backwards}, [&](Index state, int) {
          for (Action action = 0; action < actions; ++action)
            values[state * actions + action] = informed_->value(state, action, values);
        });
  });
  for_each_live_state(model_, {kUpperTask}, [&](Index state, int) {
    const std::span<double> row = std::span{only.actions}.subspan(state * actions, actions);
    for (Action action = 0; action < actions; ++action)
      row[action] = std::min(row[action], values[state * actions + action] + error.upper);
    only.best[state] = std::ranges::max(row);
  });
  informed_.reset();
}

}  // namespace atpomdp::detail
