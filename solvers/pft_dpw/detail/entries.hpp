#pragma once

#include <atpomdp/solvers/common/entry.hpp>
#include <atpomdp/solvers/pft_dpw/pft_dpw.hpp>

namespace atpomdp::detail {

SolverEntry<PftDpwOptions> pft_dpw_entry();

template <class Add>
void add_pft_dpw_solvers(Add add) {
  add(pft_dpw_entry, [](const HasLikelihood auto& model, const PftDpwOptions& options) {
    return PftDpw{model, options};
  });
}

}  // namespace atpomdp::detail
