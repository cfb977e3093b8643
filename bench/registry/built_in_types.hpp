#pragma once

#include <memory>

#include <atpomdp/bench/registry/registry.hpp>
#include <atpomdp/core/table_model.hpp>
#include <atpomdp/domains/light_dark.hpp>
#include <atpomdp/domains/rocksample.hpp>

// All that the suite needs of a built-in type of model is compiled once, in the library.
namespace atpomdp::detail {

template <class Model>
std::unique_ptr<Problem> make_problem(Model model);
template <class Model>
void bind_built_in_solvers(Registry& registry);

extern template std::unique_ptr<Problem> make_problem(TableModel);
extern template std::unique_ptr<Problem> make_problem(RockSample);
extern template std::unique_ptr<Problem> make_problem(LightDark);
extern template void bind_built_in_solvers<TableModel>(Registry&);
extern template void bind_built_in_solvers<RockSample>(Registry&);
extern template void bind_built_in_solvers<LightDark>(Registry&);

}  // namespace atpomdp::detail
