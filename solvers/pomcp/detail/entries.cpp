#include <atpomdp/solvers/pomcp/detail/entries.hpp>

#include <atpomdp/solvers/common/detail/adaptive_settings.hpp>
#include <atpomdp/solvers/leaves/detail/search_settings.hpp>

namespace atpomdp::detail {
namespace {

Settings<PomcpChoices> pomcp_settings() {
  return tree_search_settings<PomcpChoices>()
      .choose("rollout", &PomcpChoices::rollout, {"random", "guided"}, "The rollout policy")
      .suggest({"random", "guided"})
      .add("prior_visits", &PomcpChoices::prior_visits,
           "The visits at the highest return with which a preferred action starts",
           {.least = 0, .most = kMostPriorVisits})
      .suggest({"0", "10"}, &Abilities::preferred_actions)
      .add("reuse", &PomcpChoices::reuse, "Starts from the subtree that the last step led to")
      .suggest({"false", "true"});
}

}  // namespace

SolverEntry<PomcpChoices> pomcp_entry() {
  return {.name = "pomcp",
          .description = "Monte Carlo tree search",
          .needs = {.observation_keys = true},
          .settings = pomcp_settings()};
}

SolverEntry<PomcpChoices> at_pomcp_entry() {
  Settings<PomcpChoices> settings = pomcp_settings().add(edge_budget_setting());
  add_epsilon(settings, &PomcpChoices::epsilon);
  add_topology(settings, &PomcpChoices::pattern);
  settings
      .choose("selection", &PomcpChoices::selection, {"random", "gap"},
              "How the next edge to close is picked")
      .suggest({"gap", "random"})
      .add("refine_k", &PomcpChoices::k,
           "Edge j closes after refine_k * j^refine_alpha simulations", {.least = 1})
      .suggest({"1", "10", "100"})
      .add("refine_alpha", &PomcpChoices::alpha, "The exponent in that schedule", {.least = 0.5});
  return {.name = "at-pomcp",
          .description = "Monte Carlo tree search that closes edges as it goes",
          .baseline = "pomcp",
          .needs = {.observation_keys = true},
          .settings = settings};
}

}  // namespace atpomdp::detail
