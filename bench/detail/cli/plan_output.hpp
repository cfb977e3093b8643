#pragma once

#include <atpomdp/bench/detail/episode/player.hpp>

namespace atpomdp::detail {

// `checked` says whether a skipping check was made.
void print_plan_json(const FirstDecision& first, const AnyModel& model, bool checked);
void print_plan_table(const FirstDecision& first, const AnyModel& model, bool checked);

}  // namespace atpomdp::detail
