#include <atpomdp/solvers/random/detail/entries.hpp>

namespace atpomdp::detail {

SolverEntry<RandomOptions> random_entry() {
  return {.name = "random",
          .description = "Any action, with equal chance",
          .needs = {.finite_actions = false},
          .settings = Settings<RandomOptions>{}.add("horizon", &RandomOptions::horizon,
                                                    "It looks at no horizon, so needs none")};
}

}  // namespace atpomdp::detail
