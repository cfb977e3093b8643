#pragma once

#include <optional>

#include <atpomdp/solvers/exact/at_exact.hpp>

namespace atpomdp::detail {

// Whether an action is optimal, to within the solver's epsilon. The solver refines until its true
// bounds prove it one way or the other; there is no answer if the budget ends first.
std::optional<bool> audit(AtExact& solver, const Belief& belief, Action action, Request request);

}  // namespace atpomdp::detail
