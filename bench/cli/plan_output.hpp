#pragma once

#include <atpomdp/bench/registry/problem.hpp>

namespace atpomdp::detail {

// `checked` says whether a skipping check was made.
void print_plan_json(const FirstDecision& first, const Problem& problem, bool checked);
void print_plan_table(const FirstDecision& first, const Problem& problem, bool checked);

}  // namespace atpomdp::detail
