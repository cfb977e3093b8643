#include <atpomdp/catalog/detail/solve_settings.hpp>

#include <array>

#include <atpomdp/catalog/detail/model_facts.hpp>

namespace atpomdp::detail {

SolveOptions read_solve_options(const Parameters& given) {
  using enum Parameter::Type;
  const std::vector<Parameter> known{{"horizon", integer, "", ""}, {"gap", real, "", ""},
                                     {"time", duration, "", ""},   {"max_edges", integer, "", ""},
                                     {"threads", integer, "", ""}, {"memory", bytes, "", ""},
                                     {"all_actions", flag, "", ""}};
  (void)given.completed(known, "solve");
  SolveOptions options;
  if (given.has("horizon")) options.horizon = given.integer("horizon", 1, kLongestHorizon);
  if (given.has("gap")) options.gap = given.real("gap", 0);
  if (given.has("time")) options.budget.seconds = given.seconds("time");
  if (given.has("max_edges")) options.budget.edges = given.integer("max_edges", 0);
  if (given.has("threads")) options.threads = static_cast<int>(given.integer("threads", 1, 4096));
  if (given.has("memory")) options.memory = given.bytes("memory");
  if (given.has("all_actions")) options.all_actions = given.flag("all_actions");
  return options;
}

std::string_view to_string(Solution::End end) {
  constexpr std::array kNames{"gap", "time", "edges", "memory", "interrupted", "rounding"};
  return kNames.at(static_cast<std::size_t>(end));
}

std::vector<std::string> solution_warnings(const AnyModel& model, const Solution& solution,
                                           bool is_at_start) {
  std::vector<std::string> warnings;
  if (is_at_start && start_is_seen(model)) {
    warnings.emplace_back(
        "this model shows the agent part of the start state; the value is for before it does");
  }
  if (!solution.action)
    warnings.emplace_back("set-up did not finish, so the bounds are only those of the rewards");
  if (!solution.is_proved) {
    warnings.emplace_back(
        "states may disagree on what is legal, so the bounds are estimates; the setting "
        "all_actions (--all-actions) ignores legality");
  }
  return warnings;
}

}  // namespace atpomdp::detail
