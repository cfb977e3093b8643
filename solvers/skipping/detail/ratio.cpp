// The `ratio` and `published` rules, from Kong and Indelman's Theorems 4 and 5 (2026).
// They plan once, at the belief that ignores the observations.
// A posterior lies between C and 1/C times that belief, where C is the least ratio of the
// sequence's likelihoods in two states. With rewards shifted to be at least 0, so do its values.
#include <algorithm>
#include <map>

#include <atpomdp/solvers/common/solver.hpp>
#include <atpomdp/solvers/skipping/detail/check.hpp>

namespace atpomdp::detail {
namespace {

struct Sequence {
  std::vector<Index> observations;
  double factor;
};

struct Level {
  Action action;
  std::vector<Index> allowed;
};

// The least and greatest likelihood of each observation over a belief's states.
std::map<Index, Interval> likelihood_ranges(const ExplicitView& model, const Belief& belief,
                                            Action action, bool count_zeros) {
  std::map<Index, Interval> ranges;
  std::map<Index, std::size_t> senders;
  for (const Entry& entry : belief.entries()) {
    model.for_each_observation(action, entry.index, [&](Index observation, double likelihood) {
      Interval& range =
          ranges.try_emplace(observation, Interval{likelihood, likelihood}).first->second;
      range = {std::min(range.lower, likelihood), std::max(range.upper, likelihood)};
      ++senders[observation];
    });
  }
  for (auto& [observation, range] : ranges) {
    if (count_zeros && senders[observation] < belief.entries().size()) range.lower = 0;
  }
  return ranges;
}

// As printed: positive likelihoods only, and the last step's states for every step.
double published_factor(const ExplicitView& model, const Belief& blind,
                        const std::vector<Level>& levels) {
  double factor = 1;
  for (const Level& level : levels) {
    Interval all{1, 0};
    for (const auto& [observation, range] : likelihood_ranges(model, blind, level.action, false)) {
      if (std::ranges::count(level.allowed, observation) == 0) continue;
      all = {std::min(all.lower, range.lower), std::max(all.upper, range.upper)};
    }
    factor *= all.upper > 0 ? all.lower / all.upper : 0;
  }
  return factor;
}

// The sequences one observation longer that still have a chance, greatest factor first.
std::vector<Sequence> extended(const SkipCheck& check, const std::vector<Sequence>& sequences,
                               const Belief& blind, const std::vector<Level>& levels,
                               CheckBudget& budget) {
  const bool published = check.options.rule == SkipRule::published;
  const double printed = published ? published_factor(check.model, blind, levels) : 0;
  auto ranges = likelihood_ranges(check.model, blind, levels.back().action, true);
  std::vector<Sequence> longer;
  for (const Sequence& sequence : sequences) {
    for (const Index observation : levels.back().allowed) {
      const Interval range = ranges[observation];
      const double factor = published ? printed : sequence.factor * range.lower / range.upper;
      if (!(factor > 0) || !budget.admits(levels.size(), 0)) continue;
      longer.push_back({sequence.observations, factor});
      longer.back().observations.push_back(observation);
    }
  }
  std::ranges::stable_sort(longer, std::greater{}, &Sequence::factor);
  return longer;
}

// Bounds at any posterior within `factor` of the belief that `bounds` are for. `shift` is what the
// shifted rewards add to every value.
std::vector<Interval> widened(std::span<const Interval> bounds, double factor, double shift) {
  std::vector<Interval> wide;
  for (const auto& [lower, upper] : bounds) {
    if (upper == kNotAllowed) {
      wide.push_back({lower, upper});
      continue;
    }
    // A tiny factor would magnify what rounding took from the shifted value.
    const double shifted = upper + shift + rounding_error(upper, shift);
    wide.push_back({lower - (1 - factor) * (lower + shift), upper + (1 / factor - 1) * shifted});
  }
  return wide;
}

// Whether refining can no longer change which sequences pass.
bool settled(std::span<const Interval> bounds, const std::vector<Sequence>& sequences, double shift,
             double epsilon) {
  const auto failing = std::ranges::partition_point(sequences, [&](const Sequence& sequence) {
    return separated(widened(bounds, sequence.factor, shift), epsilon).has_value();
  });
  if (failing == sequences.end()) return true;
  std::vector<Interval> at_best;
  for (const auto& [lower, upper] : bounds) at_best.push_back({upper, lower});
  return !separated(widened(at_best, failing->factor, shift), epsilon);
}

}  // namespace

void find_ratio_skips(const SkipCheck& check, std::vector<Skip>& skips) {
  // One action serves all sequences of a step. Each check starts afresh from the new belief, which
  // is tighter, so what earlier checks found stands only if this one finds nothing.
  CheckBudget budget{check};
  std::vector<Skip> found;
  std::vector<Sequence> sequences{{{}, 1}};
  std::vector<Level> levels;
  Belief blind = check.belief;
  Action action = check.action;
  for (Request request : check.coming) {
    if (budget.over()) break;
    Level& level = levels.emplace_back(Level{action, {}});
    for (const Outcome& outcome : allowed_outcomes(check, blind, action))
      level.allowed.push_back(outcome.observation);
    blind = predict(check.model, blind, action);
    // No episode comes back from its end, so the argument holds among the live states alone.
    if (check.options.rule != SkipRule::published)
      blind = while_running(check.model, std::move(blind));
    sequences = extended(check, sequences, blind, levels, budget);
    if (sequences.empty()) break;

    const double discount = check.model.discount();
    const double steps =
        check.tail ? 1 / (1 - discount) : discounted_steps(discount, 0, request.horizon);
    const double shift = std::max(0.0, -check.model.reward_range().lower) * steps;
    request.enough = [&](std::span<const Interval> bounds) {
      return settled(bounds, sequences, shift, check.epsilon);
    };
    const Decision at_blind = budget.plan(blind, request);
    if (at_blind.bounds[at_blind.action].upper == kNotAllowed) break;  // a dead end
    const Guarantee worth = at_blind.regret_bound ? Guarantee::certified : Guarantee::estimated;

    std::size_t passed = 0;
    for (const Sequence& sequence : sequences) {
      Decision decision =
          decide(widened(at_blind.bounds, sequence.factor, shift), check.epsilon, worth);
      if (decision.guarantee == Guarantee::none || (passed > 0 && decision.action != action)) break;
      if (check.options.rule == SkipRule::published) {
        decision.guarantee = Guarantee::none;
        decision.regret_bound.reset();
      }
      decision.restricted = at_blind.restricted;
      action = decision.action;
      found.push_back({sequence.observations, std::move(decision)});
      ++passed;
    }
    sequences.resize(passed);
  }
  if (!found.empty()) skips = std::move(found);
}

}  // namespace atpomdp::detail
