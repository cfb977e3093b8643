#pragma once

#include <atpomdp/solvers/common/any_solver.hpp>
#include <atpomdp/solvers/common/entry.hpp>
#include <atpomdp/solvers/pomcp/at_pomcp.hpp>
#include <atpomdp/solvers/pomcp/pomcp.hpp>

namespace atpomdp::detail {

// The classes take their rollout policy as a type, so that it is inlined. Here it is a choice.
struct PomcpChoices : PomcpOptions {
  enum class Rollout { random, guided } rollout = Rollout::random;
};

SolverEntry<PomcpChoices> pomcp_entry();
SolverEntry<PomcpChoices> at_pomcp_entry();

template <class Model>
concept PomcpModel = GenerativeModel<Model> && HasObservationKeys<Model>;

template <class Add>
void add_pomcp_solvers(Add add) {
  add(pomcp_entry,
      []<PomcpModel Model>(const Model& model, const PomcpChoices& options) -> AnySolver<Model> {
        if (options.rollout == PomcpChoices::Rollout::random) return Pomcp{model, options};
        return Pomcp{model, options, GuidedRollout{model, options.memory}};
      });
  add(at_pomcp_entry,
      []<PomcpModel Model>(const Model& model, const PomcpChoices& options) -> AnySolver<Model> {
        if (options.rollout == PomcpChoices::Rollout::random) return AtPomcp{model, options};
        return AtPomcp{model, options, GuidedRollout{model, options.memory}};
      });
}

}  // namespace atpomdp::detail
