#include <atpomdp/bench/detail/episode/model_facts.hpp>

namespace atpomdp::detail {

std::vector<std::string> action_names(const AnyModel& model) {
  std::vector<std::string> names;
  for (Action action = 0; action < model.action_count(); ++action)
    names.push_back(model.action_name(action));
  return names;
}

std::string name_of_action(const AnyModel& model, const Decision& decision) {
  return model.action_name(action_of(model, decision));
}

std::string name_of_observation(const AnyModel& model, Index observation) {
  return model.abilities().explicit_model
             ? model.observation_name(model.observation_at(observation))
             : "sample " + std::to_string(observation);
}

bool start_is_seen(const AnyModel& model) {
  if (!model.abilities().finite_states) return false;
  const Belief start = model.mdp().start();
  return model.start_given(start.entries().front().index).entries().size() < start.entries().size();
}

}  // namespace atpomdp::detail
