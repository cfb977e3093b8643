#pragma once

#include <atpomdp/solvers/common/entry.hpp>
#include <atpomdp/solvers/sparse_pft/at_sparse_pft.hpp>
#include <atpomdp/solvers/sparse_pft/sparse_pft.hpp>

namespace atpomdp::detail {

SolverEntry<SparsePftOptions> sparse_pft_entry();
SolverEntry<SparsePftOptions> at_sparse_pft_entry();

template <class Add>
void add_sparse_pft_solvers(Add add) {
  add(sparse_pft_entry, [](const LikelihoodModel auto& model, const SparsePftOptions& options) {
    return SparsePft{model, options};
  });
  add(at_sparse_pft_entry, [](const LikelihoodModel auto& model, const SparsePftOptions& options) {
    return AtSparsePft{model, options};
  });
}

}  // namespace atpomdp::detail
