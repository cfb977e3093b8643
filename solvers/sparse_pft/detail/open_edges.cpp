#include <atpomdp/solvers/sparse_pft/detail/open_edges.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace atpomdp::detail {

double optimism_for(std::span<const double> weights, double optimism) {
  // Even a certain state has an uncertain future, which the search must still look into.
  constexpr double kMostCertainty = 0.5;
  const double certainty = std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0);
  return std::pow(optimism, 1 - std::min(certainty, kMostCertainty));
}

OpenEdges::OpenEdges(CloudModel& model, const SparsePftOptions& options, const Shared& shared)
    : model_{model},
      facts_{model.facts()},
      shared_{shared},
      has_lower_{options.tables && facts_.has.lower_bound},
      has_upper_{options.tables && facts_.has.upper_bound},
      has_estimate_{options.tables && facts_.has.value_estimate},
      looks_one_step_{has_lower_ && has_upper_ && facts_.rows},
      particles_{static_cast<double>(options.particles)},
      most_kept_{std::min<std::uint64_t>(options.memory / 16, 1U << 26U) / (2 * sizeof(double))} {
  if (looks_one_step_) facts_.rows = facts_.rows->forfeiting();
}

void OpenEdges::forget() {
  kept_rows_.erase(kept_rows_.begin(), kept_rows_.end());
  upper_rows_.clear();
  lower_rows_.clear();
}

bool OpenEdges::look_at(const Cloud& cloud, int steps, ActionSequence hint, const Rng& rng) {
  const std::size_t count = cloud.entries.size();
  while (positions_.size() < count) positions_.push_back(positions_.size());
  row_of_.resize(count);
  first_actions_.clear();
  sequences_.clear();
  if (shared_.tables) {
    const LowerTable& lower = shared_.tables->lower();
    std::ranges::transform(cloud.entries, row_of_.begin(), &Entry::index);
    for (const auto& policy : lower.policies(steps)) first_actions_.push_back(policy.action);
    lowers_ = {lower.row(steps, 0).data(), first_actions_.size(), row_of_.data()};
    const UpperTable& upper = shared_.tables->upper();
    uppers_ = upper.rows(steps) != nullptr
                  ? scans::Table{upper.rows(steps), facts_.actions, row_of_.data()}
                  : scans::Table{upper.best(steps).data(), 1, row_of_.data()};
    return true;
  }
  if (looks_one_step_) {
    if (upper_rows_.size() > most_kept_) forget();
    for (std::size_t at = 0; at < count; ++at) {
      if (is_interrupted()) return false;
      row_of_[at] = row_of_state(cloud.entries[at].index, steps_ahead(steps));
    }
    uppers_ = {upper_rows_.data(), facts_.actions, row_of_.data()};
    lowers_ = {lower_rows_.data(), 1, row_of_.data()};
    return true;
  }
  if (uses_sequences()) {
    for (std::size_t at = 0; at < shared_.pool.size(); ++at) sequences_.push_back(shared_.pool[at]);
    const auto is_hint = [&](ActionSequence each) { return std::ranges::equal(each, hint); };
    if (!hint.empty() && std::ranges::none_of(sequences_, is_hint)) sequences_.push_back(hint);
    for (const ActionSequence sequence : sequences_) first_actions_.push_back(sequence.front());
  }
  return value_particles(cloud, steps_ahead(steps), rng);
}

// One exact step with each action, and then the model's own upper bound. A search meets the same
// states again and again, so their rows are kept.
Index OpenEdges::row_of_state(Index state, int steps) {
  const auto [entry, is_new] = kept_rows_.try_emplace({state, steps}, kept_rows_.size());
  if (!is_new) return entry->second;
  const std::size_t first = entry->second * facts_.actions;
  upper_rows_.resize(first + facts_.actions + scans::kColumns);
  lower_rows_.resize(entry->second + 1 + scans::kColumns);
  lower_rows_[entry->second] = model_.own_lower(nullptr, state, steps);
  const ExplicitView& rows = *facts_.rows;
  std::optional<double> staying;
  for (Action action = 0; action < facts_.actions; ++action) {
    double later = 0;
    rows.for_each_transition(state, action, [&](Index next, double probability) {
      if (steps == 1 || (next != state && rows.terminal(next))) return;
      const double own =
          next == state && staying ? *staying : model_.own_upper(nullptr, next, steps - 1);
      if (next == state) staying = own;
      later += probability * own;
    });
    upper_rows_[first + action] = rows.reward(state, action) + facts_.discount * later;
  }
  model_.steps_taken += facts_.actions;
  return entry->second;
}

bool OpenEdges::value_particles(const Cloud& cloud, int steps, const Rng& rng) {
  const std::size_t width = uses_sequences() ? sequences_.size() : 1;
  const std::size_t count = cloud.entries.size();
  std::iota(row_of_.begin(), row_of_.end(), 0);
  upper_rows_.resize(count + scans::kColumns);
  lower_rows_.resize(count * width + scans::kColumns);
  for (std::size_t at = 0; at < count; ++at) {
    if (is_interrupted()) return false;
    const Index particle = cloud.entries[at].index;
    const std::span<double> lowers = std::span{lower_rows_}.subspan(at * width, width);
    // Every sequence meets the same luck.
    const Rng luck = rng.split(at);
    if (has_lower_) lowers.front() = model_.own_lower(cloud.store, particle, steps);
    for (std::size_t column = 0; column < sequences_.size(); ++column) {
      Rng stream = luck;
      lowers[column] = return_from(cloud, cloud.entries[at], sequences_[column], steps, stream);
    }
    Rng stream = luck;
    upper_rows_[at] = has_upper_ ? model_.own_upper(cloud.store, particle, steps)
                                 : std::max(upper_estimate(cloud, particle, steps, stream),
                                            std::ranges::max(lowers));
  }
  uppers_ = {upper_rows_.data(), 1, row_of_.data()};
  lowers_ = {lower_rows_.data(), width, row_of_.data()};
  return true;
}

// What a particle could earn if its state were seen. A guess at that may be too low, and end the
// search too soon. So a horizon that is short enough to search in full makes do with the rewards'
// range.
double OpenEdges::upper_estimate(const Cloud& cloud, Index at, int steps, Rng& rng) {
  constexpr double kShortSequences = 300;
  const bool is_short =
      std::pow(static_cast<double>(facts_.actions), shared_.horizon) <= kShortSequences;
  if (!is_short && has_estimate_) return model_.own_estimate(cloud.store, at, steps);
  trial_.clear();
  if (!is_short && facts_.has.rollout_policy)
    return model_.guide(cloud.store, at, steps, rng, trial_);
  return value_range(facts_.rewards, facts_.discount, 0, steps).upper;
}

OpenEdges::Bounds OpenEdges::read(std::span<const double> weights, std::span<Edge> edges) {
  const scans::Positions positions = std::span{positions_}.first(weights.size());
  sums_.resize(std::max(uppers_.width, lowers_.width) + scans::kColumns);
  scans::weigh_rows(uppers_, positions, weights.data(), sums_.data());
  Bounds bounds{.value = {-kInfinity, -kInfinity}};
  for (Action action = 0; action < edges.size(); ++action) {
    edges[action].value.upper = sums_[uppers_.width == 1 ? 0 : action];
    bounds.value.upper = std::max(bounds.value.upper, edges[action].value.upper);
  }
  scans::weigh_rows(lowers_, positions, weights.data(), sums_.data());
  for (std::size_t column = 0; column < first_actions_.size(); ++column) {
    Interval& value = edges[first_actions_[column]].value;
    value = {std::max(value.lower, sums_[column]), std::max(value.upper, sums_[column])};
  }
  const std::size_t best =
      std::max_element(sums_.begin(), sums_.begin() + lowers_.width) - sums_.begin();
  if (std::isnan(sums_[best] + bounds.value.upper))
    throw InputError{"the model gave a reward or a value that is not a number"};
  bounds.value = {sums_[best], std::max(sums_[best], bounds.value.upper)};
  if (shared_.optimism > 0)
    add_optimism(optimism_for(weights, shared_.optimism), bounds.value, edges);
  if (sequences_.empty()) return bounds;
  bounds.sequence = sequences_[best];
  if (best < shared_.pool.size()) shared_.pool.note_use(best);
  return bounds;
}

// An action with an upper bound of its own, but no lower one, starts from the node's.
void OpenEdges::add_optimism(double optimism, Interval& value, std::span<Edge> edges) const {
  const auto raised = [&](double lower, double upper) {
    return std::min(upper, lower + optimism * (upper - lower));
  };
  for (Edge& edge : edges) {
    Interval& own = edge.value;
    if (own.lower > -kInfinity || uppers_.width > 1)
      own.lower = raised(own.lower > -kInfinity ? own.lower : value.lower, own.upper);
  }
  if (uppers_.width == 1) value.lower = raised(value.lower, value.upper);
  for (const Edge& edge : edges) value.lower = std::max(value.lower, edge.value.lower);
}

// A heavy particle stands for several, so it plays the sequence more than once.
double OpenEdges::return_from(const Cloud& cloud, Entry particle, ActionSequence sequence,
                              int steps, Rng& rng) {
  constexpr double kMostPlays = 32;
  const auto plays =
      static_cast<int>(std::clamp(particle.probability * particles_ / 2, 1.0, kMostPlays));
  double sum = 0;
  for (int play = 0; play < plays; ++play)
    sum += model_.follow(cloud.store, particle.index, sequence, steps, rng);
  return sum / plays;
}

double OpenEdges::mean_return(const Cloud& cloud, ActionSequence sequence, int steps, Rng rng) {
  double mean = 0;
  for (const auto& [at, weight] : cloud.entries) {
    if (is_interrupted()) return kUnknown;
    mean += weight * return_from(cloud, {at, weight}, sequence, steps, rng);
  }
  return mean;
}

std::vector<Action> OpenEdges::rank_actions(const Cloud& cloud, int steps, const Rng& rng) {
  std::vector<Action> actions(facts_.actions);
  std::iota(actions.begin(), actions.end(), 0);
  std::vector<double> values(actions.size(), -kInfinity);
  for (const Action action : actions) {
    const double value = mean_return(cloud, {&action, 1}, steps_ahead(steps), rng);
    if (std::isnan(value)) break;
    values[action] = value;
  }
  std::ranges::stable_sort(actions, {}, [&](Action action) { return values[action]; });
  return actions;
}

OpenEdges::Bounds OpenEdges::improve(const Cloud& cloud, int steps, ActionSequence best, int tries,
                                     const Rng& rng) {
  steps = steps_ahead(steps);
  best_.assign(best.begin(), best.end());
  const double known = mean_return(cloud, best_, steps, rng.split(0));
  double value = known;
  Rng choices = rng.split(1);
  for (int tried = 0; tried < tries && !std::isnan(known); ++tried) {
    if (facts_.has.rollout_policy && tried % 2 == 0) {
      draw_stratified(cloud.entries, 1, choices, places_);
      trial_.clear();
      model_.guide(cloud.store, cloud.entries[places_.front()].index, steps, choices, trial_);
      trim(trial_);
    } else {
      trial_ = best_;
      mutate(trial_, facts_.actions, steps, choices);
    }
    if (trial_ == best_) continue;
    const double found = mean_return(cloud, trial_, steps, rng.split(0));
    if (std::isnan(found)) break;
    if (!(found > value)) continue;
    value = found;
    best_.swap(trial_);
  }
  return {.value = {value, value}, .sequence = value > known ? best_ : ActionSequence{}};
}

// Reading the clock costs as much as a few cheap steps.
bool OpenEdges::is_interrupted() {
  constexpr std::uint64_t kStepsPerReading = 512;
  const std::uint64_t reading = model_.steps_taken / kStepsPerReading;
  return std::exchange(last_reading_, reading) != reading && shared_.meter->interrupted();
}

}  // namespace atpomdp::detail
