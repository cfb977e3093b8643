#include <atpomdp/solvers/exact/detail/entries.hpp>

#include <atpomdp/solvers/exact/detail/settings.hpp>
#include <atpomdp/solvers/skipping/detail/skip_settings.hpp>

namespace atpomdp::detail {

SolverEntry<ExactOptions> exact_entry() {
  return {.name = "exact",
          .description = "The full belief tree",
          .needs = {.explicit_model = true},
          .settings = exact_settings<ExactOptions>()};
}

SolverEntry<AtExactOptions> at_exact_entry() {
  auto settings = exact_settings<AtExactOptions>();
  add_topology(settings, &AtExactOptions::topology);
  add_tail(settings)
      .add("warm_edges", &AtExactOptions::warm_edges,
           "Closed edges spent once on the model's start, as set-up; every trial begins from those "
           "bounds",
           {.least = 0})
      .add_all(skip_settings());
  return {.name = "at-exact",
          .description = "True lower and upper bounds, refined until an action is proved best",
          .baseline = "exact",
          .needs = {.explicit_model = true},
          .settings = settings};
}

}  // namespace atpomdp::detail
