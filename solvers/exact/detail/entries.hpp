#pragma once

#include <atpomdp/core/any_model.hpp>
#include <atpomdp/solvers/common/entry.hpp>
#include <atpomdp/solvers/exact/at_exact.hpp>
#include <atpomdp/solvers/exact/exact.hpp>

namespace atpomdp::detail {

SolverEntry<ExactOptions> exact_entry();
SolverEntry<AtExactOptions> at_exact_entry();

template <class Add>
void add_exact_solvers(Add add) {
  add(exact_entry, [](const AnyModel& model, const ExactOptions& options) {
    return Exact{model.rows(), options};
  });
  add(at_exact_entry, [](const AnyModel& model, const AtExactOptions& options) {
    return AtExact{model.rows(), options};
  });
}

}  // namespace atpomdp::detail
