#include <atpomdp/solvers/aems/detail/entries.hpp>

#include <atpomdp/solvers/exact/detail/settings.hpp>

namespace atpomdp::detail {

SolverEntry<Aems2Options> aems2_entry() {
  auto settings = exact_settings<Aems2Options>();
  add_tail(settings).add(
      "reuse", &Aems2Options::reuse,
      "Starts from the subtree that the last step led to, with tail or a to-end horizon");
  return {.name = "aems2",
          .description = "True bounds on a plain tree, which grows where the error is greatest",
          .needs = {.explicit_model = true},
          .settings = settings};
}

}  // namespace atpomdp::detail
