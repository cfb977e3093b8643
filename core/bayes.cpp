#include <atpomdp/core/bayes.hpp>

#include <fmt/core.h>
#include <map>

#include <atpomdp/core/error.hpp>

namespace atpomdp {

Belief predict(const ExplicitView& model, const Belief& belief, Action action) {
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
    model.for_each_transition(from.index, action, [&](Index next, double probability) {
      if (dense) {
        sums[next] += from.probability * probability;
      } else {
        list.push_back({next, from.probability * probability});
      }
    });
  }
  return dense ? Belief::from_dense(sums) : Belief{std::move(list)};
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
