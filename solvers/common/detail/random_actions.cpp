#include <atpomdp/solvers/common/detail/random_actions.hpp>

namespace atpomdp::detail {

void refuse_state_with_no_legal_action() {
  throw InputError{"the model has a state that is not terminal, but has no legal action"};
}

}  // namespace atpomdp::detail
