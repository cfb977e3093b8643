#pragma once

#include <atpomdp/core/any_model.hpp>
#include <atpomdp/solvers/common/entry.hpp>
#include <atpomdp/solvers/qmdp/qmdp.hpp>

namespace atpomdp::detail {

SolverEntry<QmdpOptions> qmdp_entry();

template <class Add>
void add_qmdp_solvers(Add add) {
  add(qmdp_entry, [](const AnyModel& model, const QmdpOptions& options) {
    return Qmdp{model.mdp(), options};
  });
}

}  // namespace atpomdp::detail
