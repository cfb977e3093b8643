#include <atpomdp/solvers/detail/bounds/informed_backup.hpp>

#include <algorithm>
#include <array>
#include <limits>

#include <atpomdp/core/detail/scans.hpp>
#include <atpomdp/solvers/detail/bounds/table_options.hpp>

namespace atpomdp::detail {
namespace {

bool moves_at_random(const ExplicitView& model) {
  for (Index state = 0; state < model.state_count(); ++state) {
    for (Action action = 0; action < model.action_count(); ++action) {
      std::size_t successors = 0;
      model.for_each_transition(state, action, [&](Index, double) { ++successors; });
      if (successors > 1) return true;
    }
  }
  return false;
}

}  // namespace

std::optional<InformedBackup> InformedBackup::of(const ExplicitView& model) {
  if (is_large(model) || !moves_at_random(model)) return std::nullopt;
  const std::size_t most_outcomes = 50'000'000 / std::max<std::size_t>(model.action_count(), 12);
  InformedBackup backup{model};
  std::vector<Outcome>& outcomes = backup.outcomes_;
  for (Index state = 0; state < model.state_count(); ++state) {
    for (Action action = 0; action < model.action_count(); ++action) {
      const std::size_t first = backup.firsts_.emplace_back(outcomes.size());
      model.for_each_transition(state, action, [&](Index next, double moved) {
        if (model.terminal(next) || outcomes.size() > most_outcomes) return;
        model.for_each_observation(action, next, [&](Index observation, double sensed) {
          outcomes.push_back({observation, next, moved * sensed});
        });
      });
      if (outcomes.size() > most_outcomes) return std::nullopt;
      std::sort(outcomes.begin() + first, outcomes.end(), [](const auto& one, const auto& other) {
        return std::pair{one.observation, one.next} < std::pair{other.observation, other.next};
      });
    }
  }
  backup.firsts_.push_back(outcomes.size());
  return backup;
}

// It reads a few numbers past each row, which a table has room for.
double InformedBackup::value(Index state, Action action, std::span<const double> later) const {
  constexpr std::size_t kAtOnce = 4;
  static_assert(kAtOnce <= scans::kColumns);
  const std::size_t actions = model_.action_count();
  const Outcome* first = outcomes_.data() + firsts_[state * actions + action];
  const Outcome* const end = outcomes_.data() + firsts_[state * actions + action + 1];
  double total = 0;
  while (first != end) {
    const Outcome* outcome = first;
    double best = -std::numeric_limits<double>::infinity();
    for (std::size_t then = 0; then < actions; then += kAtOnce) {
      std::array<double, kAtOnce> sums{};
      for (outcome = first; outcome != end && outcome->observation == first->observation;
           ++outcome) {
        const double* values = &later[outcome->next * actions + then];
        for (std::size_t at = 0; at < kAtOnce; ++at) sums[at] += outcome->probability * values[at];
      }
      for (std::size_t at = 0; at < kAtOnce; ++at)
        best = then + at < actions ? std::max(best, sums[at]) : best;
    }
    total += best;
    first = outcome;
  }
  return model_.reward(state, action) + model_.discount() * total;
}

}  // namespace atpomdp::detail
