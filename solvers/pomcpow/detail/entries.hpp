#pragma once

#include <atpomdp/solvers/common/entry.hpp>
#include <atpomdp/solvers/pomcpow/pomcpow.hpp>

namespace atpomdp::detail {

SolverEntry<PomcpowOptions> pomcpow_entry();

template <class Add>
void add_pomcpow_solvers(Add add) {
  add(pomcpow_entry, [](const HasLikelihood auto& model, const PomcpowOptions& options) {
    return Pomcpow{model, options};
  });
}

}  // namespace atpomdp::detail
