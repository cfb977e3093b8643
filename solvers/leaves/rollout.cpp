#include <atpomdp/solvers/leaves/rollout.hpp>

#include <atpomdp/solvers/detail/bounds/upper_table.hpp>

namespace atpomdp::detail {

std::vector<std::vector<Action>> mdp_policy(const ExplicitView& mdp, int horizon,
                                            std::uint64_t memory) {
  const ExplicitView model = mdp.forfeiting();
  UpperTable table{model, {.memory = memory}};
  table.extend(horizon);
  std::vector<std::vector<Action>> policy(horizon + 1, std::vector<Action>(model.state_count()));
  std::vector<double> scratch(model.action_count());
  for (int steps = 1; steps <= horizon; ++steps) {
    const Pass pass{.task = "the rollout policy", .part = part_of(steps - 1, horizon)};
    for_each_live_state(model, pass, [&](Index state, int) {
      const std::span<const double> values = table.row(steps, state, scratch);
      policy[steps][state] = std::ranges::max_element(values) - values.begin();
    });
  }
  return policy;
}

void refuse_guided_rollouts() {
  throw InputError{"guided rollouts need a model with rollout_action(), or with finite states",
                   "rollout"};
}

void refuse_illegal_rollout() {
  throw InputError{"the rollout policy chose an action that is not legal in its state"};
}

}  // namespace atpomdp::detail
