#pragma once

#include <cstdint>
#include <vector>

#include <atpomdp/solvers/agent.hpp>
#include <atpomdp/solvers/common/settings.hpp>

namespace atpomdp::detail {

enum class Audit { none, skips, all };

struct EpisodeOptions {
  AgentOptions agent{};
  double execution_seconds = 0;
  Audit audit = Audit::none;
  std::uint64_t audit_edges = 200'000;
};

// The settings that only episodes use. The suite gives them to every solver.
std::vector<Setting> audit_settings();

// `settings` are complete.
EpisodeOptions episode_options(const Parameters& settings, int steps);

}  // namespace atpomdp::detail
