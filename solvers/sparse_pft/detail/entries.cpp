#include <atpomdp/solvers/sparse_pft/detail/entries.hpp>

#include <atpomdp/solvers/common/detail/adaptive_settings.hpp>
#include <atpomdp/solvers/skipping/detail/skip_settings.hpp>

namespace atpomdp::detail {
namespace {

Settings<SparsePftOptions> sparse_pft_settings() {
  return Settings<SparsePftOptions>{}
      .add(edge_budget_setting())
      .add("particles", &SparsePftOptions::particles, "Particles in each node",
           {.least = 1, .most = INT32_MAX})
      .suggest({"10", "30", "100", "300"})
      .add("observations", &SparsePftOptions::observations,
           "Observations sampled under each closed edge", {.least = 1, .most = INT32_MAX})
      .suggest({"1", "2", "4", "10"})
      .add("lambda", &SparsePftOptions::lambda, "The error per level in Theorem 2's confidence",
           {.least = 0});
}

}  // namespace

SolverEntry<SparsePftOptions> sparse_pft_entry() {
  return {.name = "sparse-pft",
          .description = "Sparse sampling over particle beliefs",
          .needs = {.likelihood = true},
          .settings = sparse_pft_settings()};
}

SolverEntry<SparsePftOptions> at_sparse_pft_entry() {
  Settings<SparsePftOptions> settings = sparse_pft_settings();
  add_epsilon(settings, &SparsePftOptions::epsilon);
  add_topology(settings, &SparsePftOptions::pattern);
  settings
      .add("tables", &SparsePftOptions::tables,
           "Bounds open edges from tables or the model's own bounds where it can, not by sampling")
      .add(
          "revealed_particles", &SparsePftOptions::revealed_particles,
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
