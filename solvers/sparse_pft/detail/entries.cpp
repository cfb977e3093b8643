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
      .choose("algorithm", &SparsePftOptions::algorithm, {"deep", "paper"},
              "Whether an open edge costs time linear in the horizon, or is as the paper gives it; "
              "topology and revealed_particles imply the paper's")
      .add("merge", &SparsePftOptions::merge,
           "Sampled observations share a child if their beliefs differ by at most this, in total "
           "variation",
           {.least = 0, .most = 1})
      .suggest({"0.1", "0.3", "0.6"})
      .add("optimism", &SparsePftOptions::optimism,
           "Raises an open edge's lower bound by at least this share of its gap",
           {.least = 0, .most = 1, .unset = "0.5 with tail or a horizon of 20 or more, else 0"})
      .suggest({"0", "0.5", "0.8", "0.9"})
      .add("tail", &SparsePftOptions::tail,
           "Bounds the infinite-horizon value, which needs a discount below 1")
      .add_all(skip_settings());
  return {.name = "at-sparse-pft",
          .description = "Sampled lower and upper bounds, refined until an action separates",
          .baseline = "sparse-pft",
          .needs = {.likelihood = true},
          .settings = settings};
}

}  // namespace atpomdp::detail
