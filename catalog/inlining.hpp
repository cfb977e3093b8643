#pragma once

#include <atpomdp/catalog/catalog.hpp>
#include <atpomdp/detail/built_in_solvers.hpp>

namespace atpomdp {

// Compiles the built-in solvers again for this type of model, with its step inlined. They then
// decide the same, a few nanoseconds a step sooner, and the file takes much longer to compile.
template <PomdpModel Model>
void inline_solvers(Catalog& catalog) {
  detail::add_built_in_solvers([&](const auto& entry, const auto& make) {
    catalog.solver_table().bind<Model>(entry(), make);
  });
}

}  // namespace atpomdp
