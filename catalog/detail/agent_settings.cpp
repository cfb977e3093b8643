#include <atpomdp/catalog/detail/agent_settings.hpp>

#include <fmt/core.h>

#include <atpomdp/solvers/skipping/detail/skip_settings.hpp>

namespace atpomdp::detail {
namespace {

std::vector<std::string> horizon_modes() { return {"receding", "to-end"}; }
std::vector<std::string> filters() { return {"auto", "exact", "particles"}; }  // as in Filter

bool plans_to_end(const Parameters& settings) {
  return settings.choice("horizon_mode", horizon_modes()) == 1;
}

// All but the horizon, which a bare solver need not have.
AgentOptions read_the_rest(const Parameters& settings) {
  AgentOptions options{.skip = read_skip_options(settings)};
  if (settings.has("time")) options.budget.seconds = settings.seconds("time");
  if (settings.has("max_edges")) options.budget.edges = settings.integer("max_edges", 0);
  if (settings.has("simulations"))
    options.budget.simulations = settings.integer("simulations", 1, UINT32_MAX);
  if (settings.has("filter"))
    options.filter = static_cast<Filter>(settings.choice("filter", filters()));
  if (settings.has("filter_particles"))
    options.filter_particles = settings.integer("filter_particles", 1, 10'000'000);
  return options;
}

}  // namespace

std::vector<Setting> common_settings() {
  using enum Parameter::Type;
  const AgentOptions usual;
  return {{{"horizon", integer, "",
            fmt::format("How many decisions a solver looks at, from 1 to {}", kLongestHorizon)},
           "must be given"},
          {{"horizon_mode", text, horizon_modes().front(),
            "Whether the horizon is the same at each step, or stops at the episode's last"},
           "",
           horizon_modes()},
          {{"time", duration, "", "The most time for one decision, such as 50ms"}, "no limit"},
          {{"memory", bytes, bytes_text(kDefaultMemory), "The memory cap of the search"}},
          {{"threads", integer, "", "OpenMP threads for one decision"}, "the program's choice"},
          {{"execution_time", duration, "",
            "How long an action takes to execute, which limits a skipping check"},
           "no time, and no limit"},
          {{"filter", text, "", "How the belief is tracked"},
           filters()[static_cast<std::size_t>(usual.filter)],
           filters()},
          {{"filter_particles", integer, "", "Particles in the particle filter"},
           std::to_string(usual.filter_particles)}};
}

void check_agent_settings(const Parameters& settings, std::vector<std::string>* warnings) {
  if (settings.has("horizon")) (void)settings.integer("horizon", 1, kLongestHorizon);
  if (settings.has("threads")) (void)settings.integer("threads", 1, 4096);
  plans_to_end(settings);
  const std::optional<SkipOptions> skip = read_the_rest(settings).skip;
  if (warnings == nullptr) return;
  if (skip && skip->rule == SkipRule::published) {
    warnings->emplace_back(
        "the published skipping rule is unsound: it can skip to an action that is not optimal");
  }
  for (const Setting& setting : skip_settings()) {
    if (settings.has(setting.name) && !settings.has("skip"))
      warnings->push_back(setting.name + " does nothing without skip");
  }
}

AgentOptions read_agent_options(const Parameters& settings, std::optional<int> steps) {
  AgentOptions options = read_the_rest(settings);
  options.horizon = static_cast<int>(settings.integer("horizon"));
  if (plans_to_end(settings)) {
    if (!steps) throw InputError{"horizon_mode to-end needs the episode's steps", "horizon_mode"};
    options.steps = steps;
  }
  return options;
}

Budget read_bare_budget(const Parameters& settings) {
  const AgentOptions options = read_the_rest(settings);
  for (const auto& [key, is_given] : {std::pair{"skip", options.skip.has_value()},
                                      {"horizon_mode", plans_to_end(settings)},
                                      {"filter", settings.has("filter")},
                                      {"filter_particles", settings.has("filter_particles")}}) {
    if (is_given) throw InputError{fmt::format("{} needs an agent: use make_agent()", key), key};
  }
  return options.budget;
}

}  // namespace atpomdp::detail
