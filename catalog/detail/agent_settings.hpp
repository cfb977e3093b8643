#pragma once

#include <optional>
#include <string>
#include <vector>

#include <atpomdp/solvers/agent.hpp>
#include <atpomdp/solvers/common/settings.hpp>

// The settings that every solver has, and how an agent reads them. Those that take settings need
// them complete.
namespace atpomdp::detail {

std::vector<Setting> common_settings();

// Checks all that is given, so that a mistake is reported before a large model is loaded.
void check_agent_settings(const Parameters& settings, std::vector<std::string>* warnings);

// `steps` is the episode's length, which only horizon_mode = to-end needs.
AgentOptions read_agent_options(const Parameters& settings, std::optional<int> steps);

// The limits among the settings. Throws InputError for a setting that a bare solver cannot keep.
Budget read_bare_budget(const Parameters& settings);

}  // namespace atpomdp::detail
