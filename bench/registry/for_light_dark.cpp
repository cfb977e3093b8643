#include <atpomdp/bench/suite.hpp>

namespace atpomdp::detail {

template std::unique_ptr<Problem> make_problem(LightDark);
template void bind_built_in_solvers<LightDark>(Registry&);

}  // namespace atpomdp::detail
