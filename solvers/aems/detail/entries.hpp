#pragma once

#include <atpomdp/core/any_model.hpp>
#include <atpomdp/solvers/aems/aems2.hpp>
#include <atpomdp/solvers/common/entry.hpp>

namespace atpomdp::detail {

SolverEntry<Aems2Options> aems2_entry();

template <class Add>
void add_aems_solvers(Add add) {
  add(aems2_entry, [](const AnyModel& model, const Aems2Options& options) {
    return Aems2{model.rows(), options};
  });
}

}  // namespace atpomdp::detail
