#pragma once

#include <string>
#include <vector>

#include <atpomdp/core/any_model.hpp>

// What output says of a model.
namespace atpomdp::detail {

// Empty for continuous actions.
std::vector<std::string> action_names(const AnyModel& model);

std::string name_of_action(const AnyModel& model, const Decision& decision);

// Only an explicit model numbers its observations for a search. Another's are a search's samples.
std::string name_of_observation(const AnyModel& model, Index observation);

// Whether part of the start state is known to the agent, and varies.
bool start_is_seen(const AnyModel& model);

}  // namespace atpomdp::detail
