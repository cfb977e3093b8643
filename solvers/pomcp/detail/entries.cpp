#include <atpomdp/solvers/pomcp/detail/entries.hpp>

#include <atpomdp/solvers/common/detail/adaptive_settings.hpp>
#include <atpomdp/solvers/leaves/detail/search_settings.hpp>

namespace atpomdp::detail {
namespace {

using Options = PomcpChoices;

Settings<Options> settings_of_both() {
  return tree_search_settings<Options>().choose("rollout", &Options::rollout, {"random", "guided"},
                                                "The rollout policy");
}

}  // namespace

SolverEntry<Options> pomcp_entry() {
  return {.name = "pomcp",
          .description = "Monte Carlo tree search",
          .needs = {.observation_keys = true},
          .settings = settings_of_both()};
}

SolverEntry<Options> at_pomcp_entry() {
  Settings<Options> settings = settings_of_both().add(edge_budget_setting());
  add_epsilon(settings, &Options::epsilon);
  add_topology(settings, &Options::pattern);
  settings
      .choose("selection", &Options::selection, {"random", "gap"},
              "How the next edge to close is picked")
      .add("refine_k", &Options::k, "Edge j closes after refine_k * j^refine_alpha simulations",
           {.least = 1})
      .add("refine_alpha", &Options::alpha, "The exponent in that schedule", {.least = 0.5});
  return {.name = "at-pomcp",
          .description = "Monte Carlo tree search that closes edges as it goes",
          .baseline = "pomcp",
          .needs = {.observation_keys = true},
          .settings = settings};
}

}  // namespace atpomdp::detail
