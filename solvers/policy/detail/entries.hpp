#pragma once

#include <atpomdp/core/any_model.hpp>
#include <atpomdp/solvers/common/entry.hpp>
#include <atpomdp/solvers/policy/detail/policy_player.hpp>

namespace atpomdp::detail {

SolverEntry<PolicyOptions> policy_entry();

template <class Add>
void add_policy_solvers(Add add) {
  add(policy_entry, [](const AnyModel& model, const PolicyOptions& options) {
    return PolicyPlayer{model, options};
  });
}

}  // namespace atpomdp::detail
