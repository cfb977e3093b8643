#pragma once

#include <optional>
#include <utility>

#include <atpomdp/solvers/leaves/detail/mdp_values.hpp>
#include <atpomdp/solvers/pomcp/options.hpp>

namespace atpomdp::detail {

// What guides a search below its tree. AtPomcp's two trees share one.
template <GenerativeModel Model, class Rollout>
struct LeafValues {
  LeafValues(const Model& model, const PomcpOptions& options, Rollout policy)
      : rollout{std::move(policy)} {
    if (options.leaves == Leaves::estimate) estimate.emplace(model, options.memory);
  }

  void prepare(int horizon) {
    check_horizon(horizon);
    if (estimate) return estimate->prepare(horizon);
    if constexpr (requires { rollout.prepare(horizon); }) rollout.prepare(horizon);
  }

  Rollout rollout;
  std::optional<ValueEstimate<Model>> estimate;  // stands in for the rollout
};

// The default policy of a POMCP with these options.
template <class Rollout, class Model>
Rollout default_rollout(const Model& model, const PomcpOptions& options) {
  if constexpr (std::same_as<Rollout, RandomRollout<Model>>) {
    return Rollout{model, options.preferred};
  } else {
    return Rollout{model};
  }
}

}  // namespace atpomdp::detail
