#include <atpomdp/catalog/detail/built_in.hpp>
#include <atpomdp/detail/built_in_solvers.hpp>

namespace atpomdp::detail {

void add_erased_solvers(Catalog& catalog) {
  add_built_in_solvers(
      [&](const auto& entry, const auto& make) { catalog.add_solver(entry(), make); });
}

}  // namespace atpomdp::detail
