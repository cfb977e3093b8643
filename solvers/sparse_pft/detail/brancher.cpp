#include <atpomdp/solvers/sparse_pft/detail/brancher.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace atpomdp::detail {
namespace {

constexpr Index kUnseen = ~Index{0};
// A particle that explains the observations less well than this, against the cloud as a whole, is
// not given to any of them.
constexpr double kUnexplained = 0.05;
constexpr std::size_t kWeightsPerReading = 4096;  // of the clock

double sum_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

// The total variation between two children's beliefs.
double variation(const Brancher::Child& first, const Brancher::Child& second) {
  double sum = 0;
  for (std::size_t at = 0; at < first.weights.size(); ++at)
    sum += std::abs(first.weights[at] - second.weights[at]);
  return sum / 2;
}

}  // namespace

Brancher::Brancher(CloudModel& model, const SparsePftOptions& options)
    : model_{model}, facts_{model.facts()}, options_{options} {
  if (facts_.has.explicit_model) slot_of_.assign(facts_.rows->observation_count(), kUnseen);
}

const CloudModel::Moved& Brancher::move(const Cloud& cloud, Action action, Rng& rng, Arena& arena) {
  thinned_.assign(cloud.entries.begin(), cloud.entries.end());
  if (facts_.has.explicit_model || (facts_.has.finite_states && facts_.has.separate_sensor)) {
    move_by_rows(action, rng);
    return moved_;
  }
  // A heavy particle is split, so that it meets more than one outcome.
  thin(thinned_, options_.particles, rng);
  copies_.clear();
  for (const auto& [at, weight] : thinned_) {
    const double copies =
        std::max(1.0, std::floor(weight * static_cast<double>(options_.particles) / 2));
    copies_.insert(copies_.end(), static_cast<std::size_t>(copies), {at, weight / copies});
  }
  model_.steps_taken += copies_.size();
  model_.move({.store = cloud.store, .entries = copies_}, action, rng, arena, moved_);
  return moved_;
}

// The exact prediction, which is sampled only if it has too many states.
void Brancher::move_by_rows(Action action, Rng& rng) {
  const ExplicitView& rows = *facts_.rows;
  moved_.reward = 0;
  moved_.entries.clear();
  for (const Entry& from : thinned_) {
    moved_.reward += from.probability * rows.reward(from.index, action);
    rows.for_each_transition(from.index, action, [&](Index next, double probability) {
      moved_.entries.push_back({next, from.probability * probability});
    });
  }
  model_.steps_taken += thinned_.size();
  merge_equal(moved_.entries);
  std::erase_if(moved_.entries, [&](const Entry& entry) { return rows.terminal(entry.index); });
  thin(moved_.entries, options_.particles, rng);
}

std::optional<std::span<const Brancher::Child>> Brancher::branch(Action action, Rng& rng,
                                                                 const BudgetMeter& meter) {
  children_.clear();
  if (facts_.has.explicit_model) {
    list_observations(action);
  } else {
    if (!draw_observations(action, rng, meter)) return std::nullopt;
    share_out_weights();
  }
  for (std::size_t at = 0; at < children_.size(); ++at) {
    Child& child = children_[at];
    child.weights = row(at);
    child.probability = sum_of(child.weights);
    const double scale = child.probability > 1e-300 ? 1 / child.probability : 0;
    for (double& weight : child.weights) weight *= scale;
  }
  std::erase_if(children_, [](const Child& child) { return !(child.probability > 1e-300); });
  if (!facts_.has.explicit_model && !merge_close_children(meter)) return std::nullopt;
  return children_;
}

// The likeliest observations get a child each. If there are too many, the last has all the rest.
void Brancher::list_observations(Action action) {
  const auto for_each_outcome = [&](auto visit) {
    for (std::size_t at = 0; at < moved_.entries.size(); ++at) {
      const Entry& next = moved_.entries[at];
      facts_.rows->for_each_observation(action, next.index, [&](Index seen, double likelihood) {
        visit(at, seen, next.probability * likelihood);
      });
    }
  };
  chances_.clear();
  for_each_outcome([&](std::size_t, Index seen, double chance) {
    if (slot_of_[seen] == kUnseen) {
      slot_of_[seen] = chances_.size();
      chances_.push_back({seen, 0});
    }
    chances_[slot_of_[seen]].probability += chance;
  });
  std::ranges::sort(chances_, {}, [](Entry each) {
    return std::pair{-each.probability, each.index};
  });
  for (const Entry& chance : chances_) {
    if (children_.size() < options_.observations) children_.push_back({chance.index, 0, {}});
    slot_of_[chance.index] = children_.size() - 1;
  }
  joint_.assign(children_.size() * moved_.entries.size(), 0);
  for_each_outcome(
      [&](std::size_t at, Index seen, double chance) { row(slot_of_[seen])[at] += chance; });
  for (const Entry& chance : chances_) slot_of_[chance.index] = kUnseen;
}

// Each observation gets a child, and a row of likelihoods. False if the meter interrupted it.
bool Brancher::draw_observations(Action action, Rng& rng, const BudgetMeter& meter) {
  const std::span<const Entry> entries = moved_.entries;
  draw_stratified(entries, options_.observations, rng, places_);
  const double bytes =
      static_cast<double>(sizeof(double) * entries.size()) * static_cast<double>(places_.size());
  if (bytes > 0x1p26) check_memory(bytes, options_.memory, "the likelihoods of one edge");
  const std::size_t batch = 1 + kWeightsPerReading / entries.size();
  for (std::size_t first = 0; first < places_.size(); first += batch) {
    if (first > 0 && meter.interrupted()) return false;
    const auto places = std::span{places_}.subspan(first, std::min(batch, places_.size() - first));
    joint_.resize((first + places.size()) * entries.size());
    model_.sense({.store = moved_.store, .entries = entries}, action, places, rng,
                 row(first).data());
  }
  for (Index child = 0; child < places_.size(); ++child) children_.push_back({child, 0, {}});
  return true;
}

// Turns each child's likelihoods into its part of each particle's weight.
void Brancher::share_out_weights() {
  const std::span<const Entry> entries = moved_.entries;
  const Index drawn = children_.size();
  // An observation was drawn with the chance that the whole cloud gives it, so that is divided out.
  sums_.assign(entries.size(), 0);
  for (Index child = 0; child < drawn; ++child) {
    const std::span<double> likelihoods = row(child);
    double chance = 0;
    for (std::size_t at = 0; at < entries.size(); ++at)
      chance += entries[at].probability * likelihoods[at];
    const double scale = 1 / std::max(chance, 1e-300);
    for (std::size_t at = 0; at < entries.size(); ++at) sums_[at] += likelihoods[at] *= scale;
  }
  // One more child has the particles that explain none of them.
  children_.push_back({drawn, 0, {}});
  joint_.resize(joint_.size() + entries.size());
  for (std::size_t at = 0; at < entries.size(); ++at) {
    const bool is_explained = sums_[at] > kUnexplained;
    if (!is_explained) row(drawn)[at] = entries[at].probability;
    sums_[at] = is_explained ? entries[at].probability / sums_[at] : 0;
  }
  for (Index child = 0; child < drawn; ++child)
    std::ranges::transform(row(child), sums_, row(child).begin(), std::multiplies{});
}

// Observations that say much the same become one, so an edge where little is seen stays nearly
// open.
bool Brancher::merge_close_children(const BudgetMeter& meter) {
  std::size_t kept = 0;
  for (const Child child : children_) {
    if (kept * child.weights.size() > kWeightsPerReading && meter.interrupted()) return false;
    Child* nearest = nullptr;
    double least = options_.merge + 1e-12;
    for (Child& other : std::span{children_}.first(kept)) {
      const double apart = variation(child, other);
      if (apart >= least) continue;
      least = apart;
      nearest = &other;
    }
    if (nearest == nullptr) {
      children_[kept++] = child;
      continue;
    }
    const double share = child.probability / (nearest->probability += child.probability);
    for (std::size_t at = 0; at < child.weights.size(); ++at)
      nearest->weights[at] = (1 - share) * nearest->weights[at] + share * child.weights[at];
  }
  children_.resize(kept);
  return true;
}

}  // namespace atpomdp::detail
