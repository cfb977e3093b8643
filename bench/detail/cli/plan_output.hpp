#pragma once

#include <atpomdp/bench/detail/episode/player.hpp>

namespace atpomdp::detail {

// What `plan` was asked for.
struct PlanRequest {
  int horizon = 1;
  bool checked = false;           // for skips
  bool wants_confidence = false;  // even if Theorem 2 says nothing
};

void print_plan_json(const FirstDecision& first, const AnyModel& model, const PlanRequest& asked);
void print_plan_table(const FirstDecision& first, const AnyModel& model, const PlanRequest& asked);

}  // namespace atpomdp::detail
