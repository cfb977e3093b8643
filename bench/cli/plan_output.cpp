#include <atpomdp/bench/cli/plan_output.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include <atpomdp/bench/run/progress.hpp>

namespace atpomdp::detail {
namespace {

using Json = nlohmann::ordered_json;

std::vector<std::string> observation_names(const Skip& skip, const Problem& problem) {
  std::vector<std::string> names;
  names.reserve(skip.observations.size());
  for (const Index observation : skip.observations)
    names.push_back(problem.name_of_observation(observation));
  return names;
}

std::string number(double value) { return std::isnan(value) ? "?" : fmt::format("{:.7g}", value); }

std::string_view meaning(Guarantee guarantee) {
  switch (guarantee) {
    case Guarantee::certified:
      return "separated by true bounds";
    case Guarantee::estimated:
      return "separated by sampled bounds, which prove nothing";
    case Guarantee::none:
      break;
  }
  return "nothing is proved";
}

}  // namespace

void print_plan_json(const FirstDecision& first, const Problem& problem, bool checked) {
  const Decision& decision = first.decision;
  const std::vector<std::string> actions = problem.facts().actions;
  Json plan{{"action", actions[decision.action]},
            {"guarantee", to_string(decision.guarantee)},
            {"regret_bound", decision.regret_bound ? Json(*decision.regret_bound) : Json()},
            {"seconds", decision.seconds},
            {"closed_edges", decision.closed_edges},
            {"setup_seconds", first.setup_seconds},
            {"simulations", decision.simulations},
            {"nodes", decision.nodes},
            {"bytes", decision.bytes}};
  for (Action action = 0; action < actions.size(); ++action) {
    // NaN is written as null.
    plan["actions"].push_back({{"name", actions[action]},
                               {"lower", decision.bounds[action].lower},
                               {"upper", decision.bounds[action].upper}});
  }
  if (const auto& confidence = decision.confidence) {
    plan["confidence"] = {{"error", confidence->error},
                          {"probability", confidence->probability},
                          {"vacuous", confidence->vacuous}};
  }
  if (checked) {
    plan["check_seconds"] = first.check_seconds;
    plan["skips"] = Json::array();
    for (const Skip& skip : first.skips) {
      plan["skips"].push_back({{"observations", observation_names(skip, problem)},
                               {"action", actions[skip.decision.action]},
                               {"guarantee", to_string(skip.decision.guarantee)}});
    }
  }
  fmt::print("{}\n", plan.dump(-1, ' ', false, Json::error_handler_t::replace));
}

void print_plan_table(const FirstDecision& first, const Problem& problem, bool checked) {
  const Decision& decision = first.decision;
  const std::vector<std::string> actions = problem.facts().actions;
  const std::size_t width =
      std::max<std::size_t>(6, std::ranges::max(actions, {}, &std::string::size).size());
  fmt::print("  {:<{}}  {:>13}  {:>13}\n", "action", width, "lower", "upper");
  for (Action action = 0; action < actions.size(); ++action) {
    fmt::print("{} {:<{}}  {:>13}  {:>13}\n", action == decision.action ? '*' : ' ',
               actions[action], width, number(decision.bounds[action].lower),
               number(decision.bounds[action].upper));
  }

  fmt::print("\naction      {}\n", actions[decision.action]);
  fmt::print("guarantee   {}: {}\n", to_string(decision.guarantee), meaning(decision.guarantee));
  if (decision.regret_bound) fmt::print("can lose    at most {}\n", number(*decision.regret_bound));
  if (const auto& confidence = decision.confidence) {
    fmt::print("Theorem 2   within {} with probability {}{}\n", number(confidence->error),
               number(confidence->probability), confidence->vacuous ? " (vacuous)" : "");
  }
  fmt::print("work        {} closed edges{}\n", decision.closed_edges,
             decision.simulations > 0 ? fmt::format(", {} simulations", decision.simulations) : "");
  fmt::print("time        {}, after {} of set-up\n", duration_text(decision.seconds),
             duration_text(first.setup_seconds));
  if (!checked) return;
  fmt::print("\nReplanning can be skipped after {} observation sequences (checked in {}){}\n",
             first.skips.size(), duration_text(first.check_seconds),
             first.skips.empty() ? "." : ":");
  for (const Skip& skip : first.skips) {
    fmt::print("  {} -> {} ({})\n", fmt::join(observation_names(skip, problem), ", "),
               actions[skip.decision.action], to_string(skip.decision.guarantee));
  }
}

}  // namespace atpomdp::detail
