#include <atpomdp/bench/detail/episode/start.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <charconv>
#include <sstream>

#include <atpomdp/catalog/detail/model_facts.hpp>

namespace atpomdp::detail {
namespace {

std::string trimmed(const std::string& text) {
  const std::size_t first = text.find_first_not_of(" \t");
  return first == std::string::npos ? ""
                                    : text.substr(first, text.find_last_not_of(" \t") - first + 1);
}

std::vector<std::string> split_at_commas(const std::string& text) {
  std::vector<std::string> items;
  std::istringstream stream{text};
  for (std::string item; std::getline(stream, item, ',');) items.push_back(trimmed(item));
  return items;
}

// A name, or else a number from 0.
Index look_up(const std::string& name, const std::vector<std::string>& names, const char* kind) {
  const auto found = std::ranges::find(names, name);
  if (found != names.end()) return found - names.begin();
  Index index = 0;
  const auto [end, error] = std::from_chars(name.data(), name.data() + name.size(), index);
  if (error == std::errc{} && end == name.data() + name.size() && index < names.size())
    return index;
  throw InputError{fmt::format("the history names the unknown {} '{}'; {}", kind, name,
                               suggestion(name, names))};
}

Belief parse_belief(const std::string& text, std::size_t states) {
  std::vector<double> weights;
  for (const std::string& item : split_at_commas(text)) {
    weights.push_back(Parameters{{"each probability of the belief", item}}.real(
        "each probability of the belief", 0));
  }
  return checked_belief(weights, states);
}

std::vector<std::string> observation_names(const AnyModel& model) {
  std::vector<std::string> names;
  const std::size_t count = model.abilities().explicit_model ? model.rows().observation_count() : 0;
  for (Index at = 0; at < count; ++at) names.push_back(name_of_observation(model, at));
  return names;
}

// Reads "A:Z,A:Z".
Turns parse_history(const AnyModel& model, const std::string& history) {
  const Abilities& has = model.abilities();
  const std::vector<std::string> actions = action_names(model);
  const std::vector<std::string> observations = observation_names(model);
  Turns turns;
  for (const std::string& turn : split_at_commas(history)) {
    const std::size_t colon = turn.find(':');
    if (colon == std::string::npos) {
      throw InputError{
          fmt::format("each step of the history must be ACTION:OBSERVATION, not '{}'", turn)};
    }
    const std::string acted = trimmed(turn.substr(0, colon));
    const std::string seen = trimmed(turn.substr(colon + 1));
    const AnyAction action =
        has.continuous_actions ? model.parse_action(acted) : look_up(acted, actions, "action");
    const AnyValue observation =
        has.explicit_model ? model.observation_at(look_up(seen, observations, "observation"))
                           : model.parse_observation(seen);
    turns.emplace_back(action, observation);
  }
  return turns;
}

}  // namespace

Start given_start(const AnyModel& model, const ModelSpec& spec, std::size_t particles) {
  if (spec.history.empty() && spec.belief.empty()) return {};
  try {
    if (spec.belief.empty())
      return after_history(model, parse_history(model, spec.history), particles);
    if (!spec.history.empty()) throw InputError{"give a history or a belief, not both"};
    if (!model.abilities().finite_states)
      throw InputError{
          "a belief can be given only for an explicit model, or one with finite states"};
    return {.exact = parse_belief(spec.belief, model.mdp().state_count())};
  } catch (const InputError& error) {
    throw ModelError{error.what(), spec.belief.empty() ? "history" : "belief"};
  }
}

bool is_fixed(const Start& start, const AnyModel& model) {
  if (!model.abilities().explicit_model || start.particles) return false;
  if (!start.exact && start_is_seen(model)) return false;
  const Belief belief = start.exact ? *start.exact : model.mdp().start();
  return std::ranges::none_of(
      belief.entries(), [&](const Entry& entry) { return model.mdp().terminal(entry.index); });
}

}  // namespace atpomdp::detail
