#pragma once

#include <atpomdp/catalog/catalog.hpp>
#include <atpomdp/detail/built_in_solvers.hpp>

namespace atpomdp {

// Compiles the built-in solvers again for this type of model, with its step inlined. They then
// decide the same, sooner where a step is cheap, but the file takes much longer to compile.
template <PomdpModel Model>
void inline_solvers(Catalog& catalog) {
  detail::add_built_in_solvers([&](const auto& entry, const auto& make) {
    const auto listed = entry();
    if (!catalog.solver_table().was_replaced(listed.name))
      catalog.solver_table().bind<Model>(listed, make);
  });
}

}  // namespace atpomdp
