#include <atpomdp/solvers/qmdp/detail/entries.hpp>

namespace atpomdp::detail {

SolverEntry<QmdpOptions> qmdp_entry() {
  return {.name = "qmdp",
          .description = "Acts as if the state will be revealed",
          .needs = {.finite_states = true}};
}

}  // namespace atpomdp::detail
