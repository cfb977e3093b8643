#include <atpomdp/solvers/sparse_pft/detail/entries.hpp>

#include <atpomdp/solvers/common/detail/adaptive_settings.hpp>
#include <atpomdp/solvers/skipping/detail/skip_settings.hpp>

namespace atpomdp::detail {
namespace {

using Options = SparsePftOptions;

Settings<Options> settings_of_both() {
  return Settings<Options>{}
      .add(edge_budget_setting())
      .add("particles", &Options::particles, "Particles in each node",
           {.least = 1, .most = INT32_MAX})
      .add("observations", &Options::observations, "Observations sampled under each closed edge",
           {.least = 1, .most = INT32_MAX})
      .add("lambda", &Options::lambda, "The error per level in Theorem 2's confidence",
           {.least = 0});
}

}  // namespace

SolverEntry<Options> sparse_pft_entry() {
  return {.name = "sparse-pft",
          .description = "Sparse sampling over particle beliefs",
          .needs = {.likelihood = true},
          .settings = settings_of_both()};
}

SolverEntry<Options> at_sparse_pft_entry() {
  Settings<Options> settings = settings_of_both();
  add_epsilon(settings, &Options::epsilon);
  add_topology(settings, &Options::pattern);
  settings
      .add("tables", &Options::tables,
           "Bounds open edges from tables or the model's own bounds where it can, not by sampling")
      .add(
          "revealed_particles", &Options::revealed_particles,
          "Samples for each step from a revealed state",
          {.least = 1, .most = INT32_MAX, .unset = "as particles if the model is explicit, else 1"})
      .add_all(skip_settings());
  return {.name = "at-sparse-pft",
          .description = "Sampled lower and upper bounds, refined until an action separates",
          .baseline = "sparse-pft",
          .needs = {.likelihood = true},
          .settings = settings};
}

}  // namespace atpomdp::detail
