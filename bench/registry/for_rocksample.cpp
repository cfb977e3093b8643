#include <atpomdp/bench/suite.hpp>

namespace atpomdp::detail {

template std::unique_ptr<Problem> make_problem(RockSample);
template void bind_built_in_solvers<RockSample>(Registry&);

}  // namespace atpomdp::detail
