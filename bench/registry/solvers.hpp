#pragma once

#include <atpomdp/bench/registry/registry.hpp>
#include <atpomdp/bench/registry/settings.hpp>
#include <atpomdp/solvers/pomcp/at_pomcp.hpp>
#include <atpomdp/solvers/pomcp/pomcp.hpp>
#include <atpomdp/solvers/random.hpp>
#include <atpomdp/solvers/sparse_pft/at_sparse_pft.hpp>
#include <atpomdp/solvers/sparse_pft/sparse_pft.hpp>

namespace atpomdp::detail {

template <class Model>
concept Guidable = GuidesRollouts<Model> || ExplicitModel<Model>;

template <bool kAdaptive, class Model, class Rollout>
using EitherPomcp = std::conditional_t<kAdaptive, AtPomcp<Model, Rollout>, Pomcp<Model, Rollout>>;

template <bool kAdaptive, class Model>
AnySolver<Model> make_pomcp(const Model& model, const Parameters& settings) {
  const PomcpOptions options = pomcp_options(settings);
  if (!guided_rollouts(settings))
    return EitherPomcp<kAdaptive, Model, RandomRollout<Model>>{model, options};
  if constexpr (Guidable<Model>) {
    return EitherPomcp<kAdaptive, Model, GuidedRollout<Model>>{
        model, options, GuidedRollout{model, options.memory}};
  } else {
    throw InputError{"guided rollouts need an explicit model, or one with rollout_action()"};
  }
}

// The built-in solvers. Each call of add(info, make) also feeds --help, `list` and the checks.
template <class Add>
void for_each_built_in_solver(Add add) {
  const char* tables = "explicit tables";
  const char* likelihood = "an observation likelihood";
  const char* keys = "integer observations, or observation_key()";
  using Settings = const Parameters&;

  add({"exact", "The full belief tree", exact_settings(), "", tables},
      [](const ExplicitModel auto& model, Settings settings) {
        return Exact{model, exact_options(settings)};
      });
  add({"at-exact", "True lower and upper bounds, refined until an action is proved best",
       at_exact_settings(), "exact", tables},
      [](const ExplicitModel auto& model, Settings settings) {
        return AtExact{model, at_exact_options(settings)};
      });
  add({"sparse-pft", "Sparse sampling over particle beliefs", sparse_pft_settings(), "",
       likelihood},
      [](const LikelihoodModel auto& model, Settings settings) {
        return SparsePft{model, sparse_pft_options(settings)};
      });
  add({"at-sparse-pft", "Sampled lower and upper bounds, refined until an action separates",
       at_sparse_pft_settings(), "sparse-pft", likelihood},
      [](const LikelihoodModel auto& model, Settings settings) {
        return AtSparsePft{model, sparse_pft_options(settings)};
      });
  add({"pomcp", "Monte Carlo tree search", pomcp_settings(), "", keys},
      [](const KeysObservations auto& model, Settings settings) {
        return make_pomcp<false>(model, settings);
      });
  add({"at-pomcp", "Monte Carlo tree search that closes edges as it goes", at_pomcp_settings(),
       "pomcp", keys},
      [](const KeysObservations auto& model, Settings settings) {
        return make_pomcp<true>(model, settings);
      });
  add({"qmdp", "Acts as if the state will be revealed", {}, "", tables},
      [](const ExplicitModel auto& model, Settings settings) {
        return Qmdp{model, qmdp_options(settings)};
      });
  add({"random", "Any action, with equal chance", random_settings(), "", ""},
      [](const auto& model, Settings) { return RandomSolver{model}; });
}

template <class Model>
void bind_built_in_solvers(Registry& registry) {
  for_each_built_in_solver(
      [&](const SolverInfo& info, const auto& make) { registry.bind<Model>(info.name, make); });
}

}  // namespace atpomdp::detail
