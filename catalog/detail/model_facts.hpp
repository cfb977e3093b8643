#pragma once

#include <iosfwd>
#include <string>
#include <vector>

#include <atpomdp/core/any_model.hpp>
#include <atpomdp/domains/files/write.hpp>

// What output says of a model.
namespace atpomdp::detail {

// Empty for continuous actions.
std::vector<std::string> action_names(const AnyModel& model);

std::string name_of_action(const AnyModel& model, const Decision& decision);

// Only an explicit model numbers its observations for a search. Another's are a search's samples.
std::string name_of_observation(const AnyModel& model, Index observation);

// Whether part of the start state is known to the agent, and varies.
bool start_is_seen(const AnyModel& model);

// The names of those that it has.
std::vector<std::string> optional_parts(const Abilities& has);

// Those that a .pomdp file would make terminal, although they are not.
std::vector<Index> idle_live_states(const ExplicitView& model);

// An explicit model's. They refer to it.
Names names_in(const AnyModel& model);

// For an explicit model: what a .pomdp file cannot hold of it, and that file.
std::vector<std::string> export_warnings(const AnyModel& model, bool forfeit);
void export_pomdp(const AnyModel& model, bool forfeit, std::ostream& out);

}  // namespace atpomdp::detail
