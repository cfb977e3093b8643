#include <atpomdp/catalog/detail/model_facts.hpp>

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

std::vector<std::string> optional_parts(const Abilities& has) {
  std::vector<std::string> parts;
  for (const auto& [name, present] : {std::pair{"legal_actions", has.legal_actions},
                                      {"preferred_actions", has.preferred_actions},
                                      {"history", has.history},
                                      {"rollout_policy", has.rollout_policy},
                                      {"belief_policy", has.belief_policy},
                                      {"value_estimate", has.value_estimate},
                                      {"lower_bound", has.lower_bound},
                                      {"upper_bound", has.upper_bound}}) {
    if (present) parts.emplace_back(name);
  }
  return parts;
}

std::vector<Index> idle_live_states(const ExplicitView& model) {
  std::vector<Index> states;
  for (Index state = 0; state < model.state_count(); ++state) {
    bool is_idle = !model.terminal(state);
    for (Action action = 0; is_idle && action < model.action_count(); ++action) {
      is_idle = model.reward(state, action) == 0;
      model.for_each_transition(state, action,
                                [&](Index next, double) { is_idle &= next == state; });
    }
    if (is_idle) states.push_back(state);
  }
  return states;
}

Names names_in(const AnyModel& model) {
  return {
      .state = [&](Index state) { return model.state_name(AnyModel::state_at(state)); },
      .action = [&](Index action) { return model.action_name(action); },
      .observation = [&](Index observation) { return name_of_observation(model, observation); }};
}

std::vector<std::string> export_warnings(const AnyModel& model, bool forfeit) {
  std::vector<std::string> warnings;
  if (start_is_seen(model))
    warnings.emplace_back("a .pomdp file cannot say that part of the start state is seen");
  if (model.rows().has_legal_actions() && !forfeit)
    warnings.emplace_back("a .pomdp file cannot say which actions are legal, so it holds them all");
  if (!idle_live_states(forfeit ? model.rows().forfeiting() : model.rows()).empty()) {
    warnings.emplace_back(
        "in a .pomdp file, a state that every action keeps in place for no reward is terminal");
  }
  return warnings;
}

void export_pomdp(const AnyModel& model, bool forfeit, std::ostream& out) {
  write_pomdp(model.rows(), names_in(model), out, forfeit);
}

}  // namespace atpomdp::detail
