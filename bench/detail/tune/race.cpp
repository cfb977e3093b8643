#include <atpomdp/bench/detail/tune/race.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace atpomdp::detail {
namespace {

constexpr int kRounds = 4;
constexpr double kFinalShare = 0.15;
// Each combination builds its own solver, so it should play a few trials.
constexpr std::size_t kMostCombinations = 48;
constexpr std::size_t kFewestTrialsEach = 2;
// A heat says less about the combinations that are left for each dropped value that it used.
constexpr double kWeightPerDropped = 0.3;

// A failure counts as worse than any return among these.
std::vector<double> with_failures_worst(std::vector<double> returns) {
  double worst = 0;
  for (const double value : returns) worst = std::fmin(worst, value);
  std::ranges::replace_if(
      returns, [](double value) { return std::isnan(value); }, 2 * worst - 1);
  return returns;
}

class Race {
 public:
  Race(const std::vector<std::size_t>& sizes, const Rng& rng, const PlayHeats& play)
      : sizes_{sizes}, rng_{rng}, play_{play} {
    for (const std::size_t size : sizes) {
      left_.emplace_back(size);
      std::iota(left_.back().begin(), left_.back().end(), 0);
    }
  }

  RaceResult run(std::int64_t trials) {
    const double whole = combinations_left();
    const auto for_final = std::max<std::int64_t>(4, std::llround(kFinalShare * trials));
    for (int round = 1; round <= kRounds && combinations_left() > 1; ++round) {
      play_round((trials - for_final) / kRounds);
      const double target = std::pow(whole, 1 - static_cast<double>(round) / kRounds);
      // The closest call waits for the last round.
      while (combinations_left() > (round < kRounds ? std::max(target, 3.0) : 1)) drop_one();
    }
    Combination last;
    for (const auto& values : left_) last.push_back(values.front());
    return play_final(last, for_final / 2);
  }

 private:
  // Of one value of a setting, or of one trial.
  struct Effect {
    double size = 0;
    double weight = 0;
  };

  [[nodiscard]] double combinations_left() const {
    double product = 1;
    for (const auto& values : left_) product *= static_cast<double>(values.size());
    return product;
  }

  // All of them if they are few enough. Otherwise each value appears as often as its rivals.
  std::vector<Combination> sample(std::size_t most) {
    const bool all = combinations_left() <= static_cast<double>(most);
    std::vector<Combination> chosen(all ? static_cast<std::size_t>(combinations_left()) : most);
    std::size_t period = 1;
    for (const auto& values : left_) {
      const std::size_t offset = rng_.below(values.size());
      for (std::size_t at = 0; at < chosen.size(); ++at) {
        chosen[at].push_back(values[(at / period + offset) % values.size()]);
        if (!all) std::swap(chosen[at].back(), chosen[rng_.below(at + 1)].back());
      }
      if (all) period *= values.size();
    }
    return chosen;
  }

  std::vector<Heat> heats_of(const std::vector<Combination>& combinations, std::size_t trials) {
    std::vector<Heat> heats;
    for (const Combination& combination : combinations) {
      for (std::size_t trial = 0; trial < trials; ++trial)
        heats.push_back({combination, trials_used_ + trial});
    }
    trials_used_ += trials;
    return heats;
  }

  void play_round(std::size_t trials) {
    const auto combinations = sample(std::min(kMostCombinations, trials / kFewestTrialsEach));
    const std::vector<Heat> heats = heats_of(combinations, trials / combinations.size());
    const std::vector<double> returns = with_failures_worst(play_(heats));
    heats_.insert(heats_.end(), heats.begin(), heats.end());
    returns_.insert(returns_.end(), returns.begin(), returns.end());
  }

  // Weighted least squares, by backfitting: a return is the sum of its trial's effect and of those
  // of its values. The last list is of the trials.
  [[nodiscard]] std::vector<std::vector<Effect>> fit() const {
    std::vector<std::vector<Effect>> effects;
    effects.reserve(sizes_.size() + 1);
    for (const std::size_t size : sizes_) effects.emplace_back(size);
    effects.emplace_back(trials_used_);
    std::vector<double> weights;
    for (const Heat& heat : heats_) {
      double& weight = weights.emplace_back(1);
      for (std::size_t at = 0; at < left_.size(); ++at)
        weight *= std::ranges::count(left_[at], heat.combination[at]) > 0 ? 1 : kWeightPerDropped;
    }
    std::vector<double> residuals = returns_;
    for (int sweep = 0; sweep < 30; ++sweep) {
      for (std::size_t factor = effects.size(); factor-- > 0;)
        refit(factor, weights, residuals, effects[factor]);
    }
    return effects;
  }

  void refit(std::size_t factor, const std::vector<double>& weights, std::vector<double>& residuals,
             std::vector<Effect>& effects) const {
    const auto level = [&](std::size_t heat) {
      return factor < sizes_.size() ? heats_[heat].combination[factor] : heats_[heat].trial;
    };
    std::vector<Effect> changes(effects.size());
    for (std::size_t heat = 0; heat < heats_.size(); ++heat) {
      changes[level(heat)].size += weights[heat] * residuals[heat];
      changes[level(heat)].weight += weights[heat];
    }
    for (std::size_t at = 0; at < effects.size(); ++at) {
      if (changes[at].weight > 0) changes[at].size /= changes[at].weight;
      effects[at] = {effects[at].size + changes[at].size, changes[at].weight};
    }
    for (std::size_t heat = 0; heat < heats_.size(); ++heat)
      residuals[heat] -= changes[level(heat)].size;
  }

  // Of values that are equally good, the later goes.
  void drop_one() {
    const auto effects = fit();
    double surest = -1;
    std::pair<std::size_t, std::size_t> dropped;
    for (std::size_t setting = 0; setting < left_.size(); ++setting) {
      const auto size_of = [&](std::size_t value) { return effects[setting][value].size; };
      const std::size_t best = std::ranges::max(left_[setting], {}, size_of);
      for (const std::size_t value : left_[setting]) {
        const double variance =
            1 / effects[setting][best].weight + 1 / effects[setting][value].weight;
        const double sureness = (size_of(best) - size_of(value)) / std::sqrt(variance);
        if (value == best || sureness < surest) continue;
        surest = sureness;
        dropped = {setting, value};
      }
    }
    std::erase(left_[dropped.first], dropped.second);
  }

  RaceResult play_final(const Combination& last, std::size_t trials) {
    const Combination first(last.size());
    std::vector<Combination> finalists{last, first};
    if (last == first) finalists.pop_back();
    const std::vector<double> returns = with_failures_worst(play_(heats_of(finalists, trials)));
    RaceResult result{last, {}, {}, static_cast<std::int64_t>(trials)};
    Mean lead;
    for (std::size_t trial = 0; trial < trials; ++trial) {
      const double of_first = returns[returns.size() - trials + trial];
      result.of_winner.add(returns[trial]);
      result.of_first.add(of_first);
      lead.add(of_first - returns[trial]);
    }
    // The rounds are evidence too, so the first combination must win by a standard error.
    if (lead.value() > lead.error()) {
      result.winner = first;
      result.of_winner = result.of_first;
    }
    return result;
  }

  std::vector<std::size_t> sizes_;
  Rng rng_;
  const PlayHeats& play_;
  std::vector<std::vector<std::size_t>> left_;  // each setting's values that are still in
  std::vector<Heat> heats_;
  std::vector<double> returns_;
  std::uint64_t trials_used_ = 0;
};

}  // namespace

RaceResult race(const std::vector<std::size_t>& sizes, std::int64_t trials, Rng rng,
                const PlayHeats& play) {
  return Race{sizes, rng, play}.run(trials);
}

}  // namespace atpomdp::detail
