#include <atpomdp/solvers/pomcp/rollout.hpp>

#include <atpomdp/solvers/bounds/upper_table.hpp>

namespace atpomdp::detail {

std::vector<std::vector<Action>> seeing_policy(const ExplicitView& model, int horizon,
                                               std::uint64_t memory) {
  UpperTable table{model, {.memory = memory}};
  table.extend(horizon);
  std::vector<std::vector<Action>> policy(horizon + 1, std::vector<Action>(model.state_count()));
  std::vector<double> scratch(model.action_count());
  for (int steps = 1; steps <= horizon; ++steps) {
    for_each_live_state(model, 1, [&](Index state, int) {
      const std::span<const double> values = table.row(steps, state, scratch);
      policy[steps][state] = std::ranges::max_element(values) - values.begin();
    });
  }
  return policy;
}

}  // namespace atpomdp::detail
