#include <atpomdp/solvers/random/detail/entries.hpp>

namespace atpomdp::detail {

SolverEntry<RandomOptions> random_entry() {
  return {.name = "random",
          .description = "Any action, with equal chance",
          .needs = {.finite_actions = false},
          .settings = Settings<RandomOptions>{}.add(
              "horizon", &RandomOptions::horizon,
              "Makes no difference to this solver, so it need not be given")};
}

}  // namespace atpomdp::detail
