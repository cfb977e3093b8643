#include <atpomdp/bench/detail/cli/plan_output.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include <atpomdp/bench/detail/run/cut_off.hpp>
#include <atpomdp/bench/detail/run/messages.hpp>
#include <atpomdp/catalog/detail/model_facts.hpp>

namespace atpomdp::detail {
namespace {

using Json = nlohmann::ordered_json;

std::vector<std::string> observation_names(const Skip& skip, const AnyModel& model) {
  std::vector<std::string> names;
  names.reserve(skip.observations.size());
  for (const Index observation : skip.observations)
    names.push_back(name_of_observation(model, observation));
  return names;
}

// The names that go with the decision's bounds.
std::vector<std::string> valued_actions(const AnyModel& model, const Decision& decision) {
  if (model.abilities().continuous_actions) return {name_of_action(model, decision)};
  return action_names(model);
}

std::string number(double value) {
  if (value == kNotAllowed) return "not allowed";
  return std::isnan(value) ? "no value" : fmt::format("{:.7g}", value);
}

std::string_view meaning(const Decision& decision) {
  switch (decision.guarantee) {
    case Guarantee::certified:
      return "separated by true bounds";
    case Guarantee::estimated:
      return decision.restricted ? "separated by bounds that are sampled, or rest on states that "
                                   "may disagree on what is legal"
                                 : "separated by sampled bounds, which prove nothing";
    case Guarantee::none:
      break;
  }
  return "nothing is proved";
}

bool is_unknown(const Interval& value) {
  return std::isnan(value.lower) || std::isnan(value.upper);
}

bool has_bounds(const Decision& decision) {
  return !decision.cut_off || std::ranges::none_of(decision.bounds, is_unknown);
}

// The values of a shallower tree have a column of their own, so that they are not taken for bounds.
void print_values(const Decision& decision, const std::vector<std::string>& actions) {
  const std::size_t width =
      std::max<std::size_t>(6, std::ranges::max(actions, {}, &std::string::size).size());
  std::vector<std::string> lines{fmt::format("  {:<{}}", "action", width)};
  for (Action action = 0; action < actions.size(); ++action)
    lines.push_back(
        fmt::format("{} {:<{}}", action == decision.action ? '*' : ' ', actions[action], width));
  const auto add_column = [&](const std::string& title, const std::vector<Interval>& values,
                              auto text) {
    std::vector<std::string> cells{title};
    for (const Interval& value : values) cells.push_back(text(value));
    cells.resize(lines.size());
    const std::size_t widest =
        std::max<std::size_t>(13, std::ranges::max(cells, {}, &std::string::size).size());
    for (std::size_t at = 0; at < lines.size(); ++at)
      lines[at] += fmt::format("  {:>{}}", cells[at], widest);
  };
  if (has_bounds(decision)) {
    add_column("lower", decision.bounds, [](Interval value) { return number(value.lower); });
    add_column("upper", decision.bounds, [](Interval value) { return number(value.upper); });
  }
  if (const auto& cut = decision.cut_off)
    add_column(fmt::format("at depth {}", cut->depth), cut->values, value_text);
  fmt::print("{}\n", fmt::join(lines, "\n"));
}

void print_shortfall(const Decision& decision, int horizon) {
  if (const auto& cut = decision.cut_off) {
    fmt::print(
        "cut off     at depth {} of {}; the values at that depth leave out the later steps,\n"
        "            {}\n",
        cut->depth, horizon,
        has_bounds(decision)
            ? "and lower and upper add the least and the most that those could earn"
            : "so they are not bounds at the horizon");
  } else if (std::ranges::any_of(decision.bounds, is_unknown)) {
    fmt::print("no value    the solver gives none, or its search ended before it found one\n");
  }
}

// Theorem 2 is about a tree that reaches the horizon.
void print_confidence(const Decision& decision, bool is_wanted) {
  const auto& confidence = decision.confidence;
  if (!confidence || (!is_wanted && (confidence->vacuous || decision.cut_off))) return;
  fmt::print("Theorem 2   within {} with probability {}{}\n", number(confidence->error),
             number(confidence->probability),
             confidence->vacuous ? " (vacuous)"
             : decision.cut_off  ? " (had it not been cut off)"
                                 : "");
}

}  // namespace

void print_plan_json(const FirstDecision& first, const AnyModel& model, const PlanRequest& asked) {
  const Decision& decision = first.decision;
  const std::vector<std::string> actions = valued_actions(model, decision);
  Json answer{{"action", actions[decision.action]},
              {"guarantee", to_string(decision.guarantee)},
              {"restricted", decision.restricted},
              {"regret_bound", decision.regret_bound ? Json(*decision.regret_bound) : Json()},
              {"seconds", decision.seconds},
              {"closed_edges", decision.closed_edges},
              {"setup_seconds", first.setup_seconds},
              {"simulations", decision.simulations},
              {"nodes", decision.nodes},
              {"bytes", decision.bytes}};
  for (Action action = 0; action < actions.size(); ++action) {
    // What is not finite is written as null.
    answer["actions"].push_back({{"name", actions[action]},
                                 {"lower", decision.bounds[action].lower},
                                 {"upper", decision.bounds[action].upper},
                                 {"allowed", decision.bounds[action].upper != kNotAllowed}});
  }
  answer["cut_off"] = cut_off_json(decision, actions);
  if (model.abilities().continuous_actions)
    answer["action_numbers"] = model.action_numbers(action_of(model, decision));
  if (const auto& confidence = decision.confidence) {
    answer["confidence"] = {{"error", confidence->error},
                            {"probability", confidence->probability},
                            {"vacuous", confidence->vacuous}};
  }
  if (asked.checked) {
    answer["check_seconds"] = first.check_seconds;
    answer["skips"] = Json::array();
    for (const Skip& skip : first.skips) {
      answer["skips"].push_back({{"observations", observation_names(skip, model)},
                                 {"action", actions[skip.decision.action]},
                                 {"guarantee", to_string(skip.decision.guarantee)}});
    }
  }
  fmt::print("{}\n", answer.dump(-1, ' ', false, Json::error_handler_t::replace));
}

void print_plan_table(const FirstDecision& first, const AnyModel& model, const PlanRequest& asked) {
  const Decision& decision = first.decision;
  const std::vector<std::string> actions = valued_actions(model, decision);
  print_values(decision, actions);
  fmt::print("\naction      {}\n", actions[decision.action]);
  fmt::print("guarantee   {}: {}\n", to_string(decision.guarantee), meaning(decision));
  if (decision.restricted) fmt::print("restricted  to legal actions, now and at later steps\n");
  if (decision.regret_bound) fmt::print("can lose    at most {}\n", number(*decision.regret_bound));
  print_shortfall(decision, asked.horizon);
  print_confidence(decision, asked.wants_confidence);
  fmt::print("work        {} closed edges{}\n", decision.closed_edges,
             decision.simulations > 0 ? fmt::format(", {} simulations", decision.simulations) : "");
  fmt::print("time        {}, after {} of set-up\n", duration_text(decision.seconds),
             duration_text(first.setup_seconds));
  if (!asked.checked) return;
  fmt::print("\nReplanning can be skipped after {} observation sequences (checked in {}){}\n",
             first.skips.size(), duration_text(first.check_seconds),
             first.skips.empty() ? "." : ":");
  for (const Skip& skip : first.skips) {
    fmt::print("  {} -> {} ({})\n", fmt::join(observation_names(skip, model), ", "),
               actions[skip.decision.action], to_string(skip.decision.guarantee));
  }
}

}  // namespace atpomdp::detail
