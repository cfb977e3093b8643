#include <atpomdp/solvers/certificates/detail/grounds.hpp>

#include <algorithm>
#include <utility>

namespace atpomdp::detail {

bool proves(std::span<const Interval> bounds, const Claim& claim, double roundings) {
  const double lower = bounds[claim.action].lower;
  const auto at_most = [&](double one, double other) {
    return one <= other + roundings * rounding_error(one, other);
  };
  return at_most(lower + regret_of(bounds, claim.action), lower + claim.regret_bound) &&
         (!claim.value || (at_most(claim.value->lower, lower) &&
                           at_most(best_of(bounds).upper, claim.value->upper)));
}

Grounds GroundsFinder::find(const Claim& claim) {
  Grounds best{.mass = search_.what_matters(claim.belief, claim.steps)};
  best.scale = normalise(best.mass);
  start_from_tables(claim, best);
  if (best.mass.empty()) return best;
  for (const BeliefNode* node : search_.graph().nodes_of(best.mass, claim.steps)) {
    if (node->edges == nullptr) continue;
    improve_policy(*node, claim.action, best);
    std::vector<Interval> bounds = best.bounds;
    for (Action action = 0; action < bounds.size(); ++action)
      bounds[action].upper = best.scale * node->edges[action].value.upper;
    if (best.node == nullptr || (proves(bounds, claim) && !proves(best.bounds, claim))) {
      best.node = node;
      best.bounds = std::move(bounds);
    }
  }
  return best;
}

// The upper table, and the action followed by the best blind policy.
void GroundsFinder::start_from_tables(const Claim& claim, Grounds& grounds) {
  std::vector<double> values(search_.model().action_count());
  search_.tables().upper().expect(claim.steps, grounds.mass, values);
  for (const double upper : values) grounds.bounds.push_back({-kInfinity, grounds.scale * upper});

  const LowerTable& table = search_.tables().lower();
  grounds.bounds[claim.action].lower =
      grounds.scale * table.best_after(claim.steps, grounds.mass, claim.action, values);
  std::vector<const PolicyNode*> next;
  if (claim.steps != 1) {
    const int steps = std::max(claim.steps - 1, kInfiniteHorizon);
    const std::size_t best = std::ranges::max_element(values) - values.begin();
    next.push_back(&blind_.at(steps)[blind_.place_of(steps, best)]);
  }
  grounds.policy = make_policy(claim.action, nullptr, std::move(next));
}

// The node's own policy, its closed edge, and what its group shares.
void GroundsFinder::improve_policy(const BeliefNode& node, Action action, Grounds& grounds) {
  const auto consider = [&](const PolicyNode* policy, double value) {
    double& lower = grounds.bounds[action].lower;
    if (policy->action != action || !(grounds.scale * value > lower)) return;
    lower = grounds.scale * value;
    grounds.policy = policy;
  };
  consider(static_cast<const PolicyNode*>(node.policy), node.value.lower);
  const auto& alphas = node.group->alphas;
  for (std::size_t slot = 0; slot < alphas.size(); ++slot) {
    if (alphas[slot]->move != nullptr)
      consider(alphas[slot], dot(node.belief(), alphas[slot]->values));
  }
  for (const BeliefNode* each : {&node, node.kept}) {
    if (each == nullptr || each->edges == nullptr || !each->edges[action].closed) continue;
    double value = each->edges[action].reward;
    std::vector<const PolicyNode*> next;
    for (const Branch& branch : each->edges[action].branches()) {
      value += branch.weight * branch.value.lower;
      next.push_back(static_cast<const PolicyNode*>(branch.policy));
    }
    consider(make_policy(action, node.group->links[action].move, std::move(next)), value);
  }
}

const PolicyNode* GroundsFinder::make_policy(Action action, const Move* move,
                                             std::vector<const PolicyNode*> next) {
  return &made_.emplace_back(
      PolicyNode{{action}, move, sequels_.emplace_back(std::move(next)).data()});
}

}  // namespace atpomdp::detail
