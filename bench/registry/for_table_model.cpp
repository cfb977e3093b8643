#include <atpomdp/bench/suite.hpp>

namespace atpomdp::detail {

template std::unique_ptr<Problem> make_problem(TableModel);
template void bind_built_in_solvers<TableModel>(Registry&);

}  // namespace atpomdp::detail
