#pragma once

#include <atpomdp/solvers/common/entry.hpp>
#include <atpomdp/solvers/despot/despot.hpp>

namespace atpomdp::detail {

SolverEntry<DespotOptions> despot_entry();

template <class Model>
concept DespotModel = GenerativeModel<Model> && HasObservationKeys<Model>;

template <class Add>
void add_despot_solvers(Add add) {
  add(despot_entry, [](const DespotModel auto& model, const DespotOptions& options) {
    return Despot{model, options};
  });
}

}  // namespace atpomdp::detail
