#include <atpomdp/core/bayes.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <map>

#include <atpomdp/core/error.hpp>

namespace atpomdp {
namespace {

// The weight of each next state, in state order or not. Only states that `counts` are moved.
template <class Counts>
std::vector<Entry> moved(const ExplicitView& model, const Belief& belief, Action action,
                         Counts counts) {
  if (action >= model.action_count()) {
    throw InputError{fmt::format("the model has no action {}", action)};
  }
  if (belief.entries().back().index >= model.state_count()) {
    throw InputError{fmt::format("the model has no state {}", belief.entries().back().index)};
  }
  // A dense pass is cheaper than sorting, unless the belief covers a tiny part of the states.
  const bool dense = model.state_count() <= 64 * belief.entries().size();
  std::vector<double> sums(dense ? model.state_count() : 0);
  std::vector<Entry> list;
  for (const Entry& from : belief.entries()) {
    if (!counts(from.index)) continue;
    model.for_each_transition(from.index, action, [&](Index next, double probability) {
      if (dense) {
        sums[next] += from.probability * probability;
      } else {
        list.push_back({next, from.probability * probability});
      }
    });
  }
  for (Index next = 0; next < sums.size(); ++next) {
    if (sums[next] != 0) list.push_back({next, sums[next]});
  }
  return list;
}

}  // namespace

Belief predict(const ExplicitView& model, const Belief& belief, Action action) {
  return Belief{moved(model, belief, action, [](Index) { return true; })};
}

Belief detail::while_running(const ExplicitView& mdp, Belief belief) {
  const auto has_ended = [&](const Entry& entry) { return mdp.terminal(entry.index); };
  if (std::ranges::none_of(belief.entries(), has_ended)) return belief;
  std::vector<Entry> live{belief.entries().begin(), belief.entries().end()};
  std::erase_if(live, has_ended);
  return live.empty() ? std::move(belief) : Belief{std::move(live)};
}

std::optional<Belief> detail::weighed_update(const ExplicitView& mdp, const Belief& belief,
                                             Action action,
                                             const std::function<double(Index)>& likelihood) {
  std::vector<Entry> weights = moved(mdp, belief, action, [&](Index state) {
    return !mdp.terminal(state) && mdp.action_is_legal(state, action);
  });
  for (auto& [next, weight] : weights) weight *= mdp.terminal(next) ? 0 : likelihood(next);
  std::erase_if(weights, [](const Entry& entry) { return entry.probability == 0; });
  if (weights.empty()) return std::nullopt;
  return Belief{std::move(weights)};
}

Belief update(const ExplicitView& model, const Belief& belief, Action action, Index observation) {
  const Belief predicted = predict(model, belief, action);
  std::vector<Entry> weights;
  for (const Entry& next : predicted.entries()) {
    model.for_each_observation(action, next.index, [&](Index seen, double probability) {
      const double weight = next.probability * probability;
      if (seen == observation && weight > 0) weights.push_back({next.index, weight});
    });
  }
  if (weights.empty()) {
    throw InputError{fmt::format("observation {} is impossible after action {} from this belief",
                                 observation, action)};
  }
  return Belief{std::move(weights)};
}

std::vector<Outcome> outcomes(const ExplicitView& model, const Belief& belief, Action action) {
  const Belief predicted = predict(model, belief, action);
  std::map<Index, std::vector<Entry>> weights;
  for (const Entry& next : predicted.entries()) {
    model.for_each_observation(action, next.index, [&](Index seen, double probability) {
      const double weight = next.probability * probability;
      if (weight > 0) weights[seen].push_back({next.index, weight});
    });
  }
  std::vector<Outcome> all;
  for (auto& [observation, joint] : weights) {
    double probability = 0;
    for (const Entry& entry : joint) probability += entry.probability;
    all.push_back({observation, probability, Belief{std::move(joint)}});
  }
  return all;
}

}  // namespace atpomdp
