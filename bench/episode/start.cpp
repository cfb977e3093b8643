#include <atpomdp/bench/episode/start.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>
#include <sstream>

#include <atpomdp/core/bayes.hpp>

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
  if (weights.size() != states) {
    throw InputError{fmt::format("the belief has {} probabilities, but the model has {} states",
                                 weights.size(), states)};
  }
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  if (std::abs(sum - 1) > 1.0001e-4)
    throw InputError{fmt::format("the belief sums to {}, not 1", sum)};
  return Belief::from_dense(weights);
}

}  // namespace

std::vector<std::pair<Action, std::string>> parse_history(const std::string& history,
                                                          const std::vector<std::string>& actions) {
  std::vector<std::pair<Action, std::string>> turns;
  for (const std::string& turn : split_at_commas(history)) {
    const std::size_t colon = turn.find(':');
    if (colon == std::string::npos) {
      throw InputError{
          fmt::format("each step of the history must be ACTION:OBSERVATION, not '{}'", turn)};
    }
    turns.emplace_back(look_up(trimmed(turn.substr(0, colon)), actions, "action"),
                       trimmed(turn.substr(colon + 1)));
  }
  return turns;
}

void refuse_history(std::size_t turn, const std::string& action, const std::string& observation) {
  throw InputError{
      fmt::format("the history is impossible: at its step {}, '{}' cannot be observed after '{}'",
                  turn + 1, observation, action)};
}

Belief explicit_start(const Problem& problem, const ModelSpec& spec) {
  const ExplicitView model = problem.view().value();
  if (!spec.history.empty() && !spec.belief.empty())
    throw InputError{"give a history or a belief, not both"};
  if (!spec.belief.empty()) return parse_belief(spec.belief, model.state_count());

  const std::vector<std::string> actions = problem.facts().actions;
  std::vector<std::string> observations;
  for (Index at = 0; at < model.observation_count(); ++at)
    observations.push_back(problem.name_of_observation(at));
  Belief belief = model.start();
  std::size_t turn = 0;
  for (const auto& [action, name] : parse_history(spec.history, actions)) {
    const Index observation = look_up(name, observations, "observation");
    try {
      belief = update(model, belief, action, observation);
    } catch (const InputError&) {
      refuse_history(turn, actions[action], name);
    }
    ++turn;
  }
  return belief;
}

}  // namespace atpomdp::detail
