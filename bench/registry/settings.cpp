#include <atpomdp/bench/registry/settings.hpp>

#include <fmt/core.h>

namespace atpomdp::detail {
namespace {

using enum Parameter::Type;
using List = std::vector<Parameter>;

constexpr std::uint64_t kAuditEdges = 200'000;

List operator+(List first, const List& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

List edge_limit() {
  return {{"max_edges", integer, "", "The most edges that one decision may close"}};
}

List adaptive() {
  return {{"epsilon", real, "0", "The loss allowed in a separated action, beyond rounding error"},
          {"topology", text, "", "A fixed pattern such as coo, which turns refinement off"}};
}

List skipping() {
  return {
      {"skip", text, "",
       "Skips replanning by a rule: posterior, ratio, published (unsound) or none"},
      {"skip_depth", integer, "", "How many steps ahead a check looks (default 1)"},
      {"skip_observations", integer, "", "Checks only this many of the likeliest observations"},
      {"skip_mass", real, "", "Checks only the likeliest observations that cover this probability"},
      {"skip_edges", integer, "",
       "The most edges that one check may close; replaces its time limit"}};
}

std::optional<std::uint64_t> count(const Parameters& settings, const char* name, std::int64_t least,
                                   std::int64_t most = INT64_MAX) {
  if (!settings.has(name)) return std::nullopt;
  return settings.integer(name, least, most);
}

int horizon(const Parameters& settings) {
  return static_cast<int>(settings.integer("horizon", 1, kLongestHorizon));
}
int threads(const Parameters& settings) {
  return static_cast<int>(count(settings, "threads", 1, 4096).value_or(1));
}
double epsilon(const Parameters& settings) {
  return settings.has("epsilon") ? settings.real("epsilon", 0) : 0;
}

std::optional<std::string> pattern(const Parameters& settings) {
  if (!settings.has("topology")) return std::nullopt;
  (void)Topology::for_horizon(settings.text("topology"), horizon(settings));
  return settings.text("topology");
}

std::optional<SkipOptions> skip_options(const Parameters& settings) {
  if (!settings.has("skip")) return std::nullopt;
  const std::size_t rule = settings.choice("skip", {"posterior", "ratio", "published", "none"});
  if (settings.text("skip") == "none") return std::nullopt;
  SkipOptions options{
      .rule = static_cast<SkipRule>(rule),
      .depth = static_cast<int>(count(settings, "skip_depth", 1, kLongestHorizon).value_or(1)),
      .observations = count(settings, "skip_observations", 1),
      .mass = settings.has("skip_mass") ? settings.real("skip_mass", 0, 1) : 1,
      .edges = count(settings, "skip_edges", 0),
      .memory = settings.bytes("memory")};
  if (!options.edges && settings.has("execution_time"))
    options.seconds = settings.seconds("execution_time");
  check(options);
  return options;
}

}  // namespace

List common_settings() {
  return {
      {"horizon", integer, "", "How many decisions a plan covers"},
      {"horizon_mode", text, "receding", "receding, or to-end: never past the episode's last step"},
      {"time", duration, "", "The most time for one decision, such as 50ms"},
      {"memory", bytes, "2GiB", "The memory cap of the search"},
      {"threads", integer, "", "OpenMP threads for one decision"},
      {"execution_time", duration, "",
       "How long an action takes to execute; nothing sleeps through it"},
      {"audit", text, "", "Proves whether actions were optimal: none, skips or all"},
      {"audit_edges", integer, "",
       fmt::format("The most edges that one audit may close (default {})", kAuditEdges)},
      {"filter", text, "", "How the belief is tracked: auto, exact or particles"},
      {"filter_particles", integer, "",
       fmt::format("Particles in the particle filter (default {})",
                   AgentOptions{}.filter_particles)}};
}

List random_settings() { return {{"horizon", integer, "1", "How many decisions a plan covers"}}; }
List exact_settings() { return edge_limit() + List{adaptive().front()}; }

List at_exact_settings() {
  return edge_limit() + adaptive() + skipping() +
         List{{"tail", flag, "false",
               "Bounds the value beyond the horizon too; needs a discount below 1"}};
}

List sparse_pft_settings() {
  return edge_limit() +
         List{{"particles", integer, "100", "Particles in each node"},
              {"observations", integer, "10", "Observations sampled under each closed edge"},
              {"lambda", real, "1", "The error per level in Theorem 2's confidence"}};
}

List at_sparse_pft_settings() {
  return sparse_pft_settings() + adaptive() + skipping() +
         List{{"tables", flag, "true",
               "Bounds open edges from tables where the model allows, not by sampling"},
              {"revealed_particles", integer, "", "Samples for each step from a revealed state"}};
}

List pomcp_settings() {
  return {{"simulations", integer, "",
           fmt::format("Simulations for one decision (default {} if there is no time)",
                       kDefaultSimulations)},
          {"exploration", real, "", "UCB's constant (default: the width of the reward range)"},
          {"rollout", text, "random", "The rollout policy: random or guided"}};
}

List at_pomcp_settings() {
  return pomcp_settings() + edge_limit() + adaptive() +
         List{{"selection", text, "random", "How the next edge to close is picked: random or gap"},
              {"refine_k", real, "100", "Edge j closes after k * j^alpha simulations"},
              {"refine_alpha", real, "1", "That alpha"}};
}

void check_settings(const Parameters& settings, std::vector<std::string>& warnings) {
  const std::optional<SkipOptions> skip = episode_options(settings, 1).agent.skip;
  if (skip && skip->rule == SkipRule::published) {
    warnings.emplace_back(
        "the published skipping rule is unsound: it can skip to an action that is not optimal");
  }
  for (const auto& [key, value] : settings.values()) {
    if (key.starts_with("skip_") && !settings.has("skip"))
      warnings.push_back(key + " does nothing without skip");
  }
  (void)pattern(settings);
  (void)epsilon(settings);
  (void)threads(settings);
}

EpisodeOptions episode_options(const Parameters& settings, int steps) {
  EpisodeOptions options{
      .agent = {.horizon = horizon(settings), .skip = skip_options(settings), .concurrent = false}};
  AgentOptions& agent = options.agent;
  if (settings.choice("horizon_mode", {"receding", "to-end"}) == 1) agent.steps = steps;
  if (settings.has("time")) agent.budget.seconds = settings.seconds("time");
  agent.budget.edges = count(settings, "max_edges", 0);
  agent.budget.simulations = count(settings, "simulations", 1, UINT32_MAX);
  if (settings.has("filter"))
    agent.filter = static_cast<Filter>(settings.choice("filter", {"auto", "exact", "particles"}));
  agent.filter_particles =
      count(settings, "filter_particles", 1, 10'000'000).value_or(agent.filter_particles);

  if (settings.has("execution_time"))
    options.execution_seconds = settings.seconds("execution_time");
  if (settings.has("audit")) {
    const std::size_t choice = settings.choice("audit", {"none", "skips", "all", "false", "true"});
    options.audit = static_cast<Audit>(choice % 3);
  }
  options.audit_edges = count(settings, "audit_edges", 0).value_or(kAuditEdges);
  return options;
}

QmdpOptions qmdp_options(const Parameters& settings) {
  return {.threads = threads(settings), .memory = settings.bytes("memory")};
}

ExactOptions exact_options(const Parameters& settings) {
  return {.epsilon = epsilon(settings),
          .threads = threads(settings),
          .memory = settings.bytes("memory")};
}

AtExactOptions at_exact_options(const Parameters& settings) {
  AtExactOptions options{.epsilon = epsilon(settings),
                         .tail = settings.flag("tail"),
                         .threads = threads(settings),
                         .memory = settings.bytes("memory")};
  if (const auto fixed = pattern(settings)) options.topology = Topology{*fixed};
  return options;
}

SparsePftOptions sparse_pft_options(const Parameters& settings) {
  return {.particles = static_cast<std::size_t>(settings.integer("particles", 1, INT32_MAX)),
          .observations = static_cast<std::size_t>(settings.integer("observations", 1, INT32_MAX)),
          .lambda = settings.real("lambda", 0),
          .threads = threads(settings),
          .memory = settings.bytes("memory"),
          .epsilon = epsilon(settings),
          .pattern = pattern(settings),
          .tables = !settings.has("tables") || settings.flag("tables"),
          .revealed_particles = count(settings, "revealed_particles", 1, INT32_MAX)};
}

PomcpOptions pomcp_options(const Parameters& settings) {
  PomcpOptions options{.memory = settings.bytes("memory"),
                       .pattern = pattern(settings),
                       .epsilon = epsilon(settings),
                       .threads = threads(settings)};
  if (settings.has("exploration")) options.exploration = settings.real("exploration", 0);
  if (settings.has("selection")) {
    options.selection = static_cast<EdgeSelection>(settings.choice("selection", {"random", "gap"}));
    options.k = settings.real("refine_k", 1);
    options.alpha = settings.real("refine_alpha", 0.5);
  }
  return options;
}

bool guided_rollouts(const Parameters& settings) {
  return settings.choice("rollout", {"random", "guided"}) == 1;
}

}  // namespace atpomdp::detail
