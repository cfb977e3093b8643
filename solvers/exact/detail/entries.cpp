#include <atpomdp/solvers/exact/detail/entries.hpp>

#include <atpomdp/solvers/common/detail/adaptive_settings.hpp>
#include <atpomdp/solvers/skipping/detail/skip_settings.hpp>

namespace atpomdp::detail {
namespace {

template <class Options>
Settings<Options> exact_settings() {
  Settings<Options> settings;
  settings.add(edge_budget_setting());
  add_epsilon(settings, &Options::epsilon);
  return settings.add("all_actions", &Options::all_actions,
                      "Plans and certifies over every action of the model's rows, legal or not");
}

}  // namespace

SolverEntry<ExactOptions> exact_entry() {
  return {.name = "exact",
          .description = "The full belief tree",
          .needs = {.explicit_model = true},
          .settings = exact_settings<ExactOptions>()};
}

SolverEntry<AtExactOptions> at_exact_entry() {
  auto settings = exact_settings<AtExactOptions>();
  add_topology(settings, &AtExactOptions::topology);
  settings
      .add("tail", &AtExactOptions::tail,
           "Bounds the infinite-horizon value, which needs a discount below 1")
      .add_all(skip_settings());
  return {.name = "at-exact",
          .description = "True lower and upper bounds, refined until an action is proved best",
          .baseline = "exact",
          .needs = {.explicit_model = true},
          .settings = settings};
}

}  // namespace atpomdp::detail
