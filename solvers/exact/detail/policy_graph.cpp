#include <atpomdp/solvers/exact/detail/policy_graph.hpp>

#include <algorithm>

namespace atpomdp::detail {

BlindPolicies::BlindPolicies(const ExplicitView& model, const LowerTable& table)
    : table_{table}, last_step_(model.action_count()) {
  for (Action action = 0; action < last_step_.size(); ++action) last_step_[action].action = action;
}

std::span<const PolicyNode> BlindPolicies::at(int steps) {
  if (steps == 1) return last_step_;
  if (steps == kInfiniteHorizon) {
    if (endless_.nodes.empty()) {
      endless_.nodes.resize(table_.policy_count(steps));
      fill(endless_, steps, endless_.nodes);
    }
    return endless_.nodes;
  }
  for (int added = static_cast<int>(levels_.size()) + 2; added <= steps; ++added) {
    const std::span<const PolicyNode> shorter = at(added - 1);
    fill(levels_.emplace_back(), added, shorter);
  }
  return levels_[steps - 2].nodes;
}

void BlindPolicies::fill(Level& level, int steps, std::span<const PolicyNode> shorter) const {
  const auto policies = table_.policies(steps);
  level.nodes.resize(policies.size());
  level.next.resize(policies.size());
  for (std::size_t at = 0; at < policies.size(); ++at) {
    level.next[at] = &shorter[place_of(steps - 1, policies[at].rest)];
    level.nodes[at] = {{policies[at].action},
                       nullptr,
                       &level.next[at],
                       &table_.row(steps, 0)[at],
                       policies.size()};
  }
}

const double* AlphaBackup::values_of(const PolicyNode& node, const Support& support) {
  if (node.move != nullptr) return node.values;
  gathered_.assign(support.size, 0);
  std::ranges::transform(support.states, gathered_.begin(), [&](Index state) {
    return node.values != nullptr ? node.values[state * node.stride]
                                  : model_.reward(state, node.action);
  });
  return gathered_.data();
}

void AlphaBackup::back_up(const Move& move, const PolicyNode* const* next, double* values) {
  later_.assign(move.reached, 0);
  double* __restrict later = later_.data();
  for (const auto& [observation, shows_state, support, sources, likelihoods] : move.readings) {
    const double* alpha = values_of(**next++, *support);
    if (sources == nullptr) {
      for (std::size_t at = 0; at < support->size; ++at) later[at] += likelihoods[at] * alpha[at];
    } else {
      for (std::size_t at = 0; at < support->states.size(); ++at)
        later[sources[at]] += likelihoods[at] * alpha[at];
    }
  }
  for (double& value : later_) value *= model_.discount();
  std::ranges::copy(move.rewards, values);
  for (const auto& [from, to, probability] : move.flows) values[from] += probability * later[to];
}

}  // namespace atpomdp::detail
