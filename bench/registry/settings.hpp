#pragma once

#include <string>
#include <vector>

#include <atpomdp/bench/episode/trial.hpp>
#include <atpomdp/solvers/agent.hpp>
#include <atpomdp/solvers/exact/at_exact.hpp>
#include <atpomdp/solvers/exact/exact.hpp>
#include <atpomdp/solvers/pomcp/options.hpp>
#include <atpomdp/solvers/qmdp.hpp>
#include <atpomdp/solvers/sparse_pft/options.hpp>

// The solvers' settings as users write them, and their translation into the library's options.
namespace atpomdp::detail {

std::vector<Parameter> common_settings();
std::vector<Parameter> exact_settings();
std::vector<Parameter> at_exact_settings();
std::vector<Parameter> sparse_pft_settings();
std::vector<Parameter> at_sparse_pft_settings();
std::vector<Parameter> pomcp_settings();
std::vector<Parameter> at_pomcp_settings();
std::vector<Parameter> random_settings();

// Checks what needs no model, so that a mistake is reported before a large one is loaded.
void check_settings(const Parameters& settings, std::vector<std::string>& warnings);

enum class Audit { none, skips, all };

struct EpisodeOptions {
  AgentOptions agent;
  double execution_seconds = 0;
  Audit audit = Audit::none;
  std::uint64_t audit_edges = 0;
};

EpisodeOptions episode_options(const Parameters& settings, int steps);
QmdpOptions qmdp_options(const Parameters& settings);
ExactOptions exact_options(const Parameters& settings);
AtExactOptions at_exact_options(const Parameters& settings);
SparsePftOptions sparse_pft_options(const Parameters& settings);
PomcpOptions pomcp_options(const Parameters& settings);
bool guided_rollouts(const Parameters& settings);

}  // namespace atpomdp::detail
