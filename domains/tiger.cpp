#include <atpomdp/domains/tiger.hpp>

namespace atpomdp {

std::span<const Parameter> tiger_parameters() {
  using enum Parameter::Type;
  static const std::vector<Parameter> parameters{
      {"accuracy", real, "0.85", "The chance of hearing the tiger on its true side"},
      {"listen_reward", real, "-1", "Paid for listening"},
      {"tiger_reward", real, "-100", "Paid for opening the tiger's door"},
      {"escape_reward", real, "10", "Paid for opening the other"},
      {"discount", real, "0.95", "The discount"}};
  return parameters;
}

TableModel make_tiger(const Parameters& given) {
  const Parameters parameters = given.completed(tiger_parameters(), "model 'tiger'");
  const double accuracy = parameters.real("accuracy", 0, 1);
  Tables tables;
  tables.state_names = tables.observation_names = {"tiger-left", "tiger-right"};
  tables.action_names = {"listen", "open-left", "open-right"};
  tables.discount = parameters.real("discount", 0, 1);
  tables.start = Belief{{{0, 1}, {1, 1}}};
  for (const Index tiger : {0U, 1U}) {
    tables.transitions.add_row({{tiger, 1}});
    tables.observations.add_row({{tiger, accuracy}, {1 - tiger, 1 - accuracy}});
    tables.rewards.push_back(parameters.real("listen_reward"));
    for (const Index door : {0U, 1U}) {
      tables.transitions.add_row(tables.start.entries());
      tables.observations.add_row({{0, 0.5}, {1, 0.5}});
      tables.rewards.push_back(parameters.real(door == tiger ? "tiger_reward" : "escape_reward"));
    }
  }
  return TableModel{std::move(tables)};
}

}  // namespace atpomdp
