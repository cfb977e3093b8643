#pragma once

#include <cstdint>
#include <vector>

#include <atpomdp/catalog/detail/solver_table.hpp>
#include <atpomdp/solvers/agent.hpp>
#include <atpomdp/solvers/common/settings.hpp>

namespace atpomdp::detail {

enum class Audit { none, skips, all };

struct EpisodeOptions {
  AgentOptions agent{};
  double execution_seconds = 0;
  Audit audit = Audit::none;
  std::uint64_t audit_edges = 200'000;
  std::uint64_t audit_memory = kDefaultMemory;
};

// The settings that only episodes use. The suite gives them to every solver.
std::vector<Setting> audit_settings();

// `settings` are complete.
EpisodeOptions episode_options(const Parameters& settings, int steps,
                               const std::atomic<bool>* cancel = nullptr);

// The memory cap among a solver's complete settings, or 0 if it has another use for that name.
std::uint64_t memory_cap(const ListedSolver& solver, const Parameters& settings);

// What a case's searches may take together: its solver's `cap`, its skipping check's, and its
// audit's.
std::uint64_t memory_of_searches(std::uint64_t cap, const EpisodeOptions& options);

}  // namespace atpomdp::detail
