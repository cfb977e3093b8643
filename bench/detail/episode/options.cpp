#include <atpomdp/bench/detail/episode/options.hpp>

#include <atpomdp/catalog/detail/agent_settings.hpp>
#include <atpomdp/catalog/detail/names.hpp>

namespace atpomdp::detail {
namespace {

std::vector<std::string> audits() { return {"none", "skips", "all"}; }  // as in Audit

}  // namespace

std::vector<Setting> audit_settings() {
  const EpisodeOptions usual;
  return {{{"audit", Parameter::Type::text, "",
            "The steps of an episode at which true bounds judge whether the action was optimal"},
           audits()[static_cast<std::size_t>(usual.audit)],
           audits()},
          {{"audit_edges", Parameter::Type::integer, "", "The most edges that one audit may close"},
           std::to_string(usual.audit_edges)}};
}

EpisodeOptions episode_options(const Parameters& settings, int steps,
                               const std::atomic<bool>* cancel) {
  EpisodeOptions options{.agent = read_agent_options(settings, steps)};
  options.agent.concurrent = false;
  options.agent.budget.cancel = cancel;
  if (settings.has("execution_time"))
    options.execution_seconds = settings.seconds("execution_time");
  if (settings.has("audit") && settings.text("audit") != "false") {
    options.audit = settings.text("audit") == "true"
                        ? Audit::skips
                        : static_cast<Audit>(settings.choice("audit", audits()));
  }
  if (settings.has("audit_edges")) options.audit_edges = settings.integer("audit_edges", 0);
  return options;
}

std::uint64_t memory_cap(const ListedSolver& solver, const Parameters& settings) {
  const bool is_cap = named(solver.settings, "memory")->type == Parameter::Type::bytes;
  return is_cap && settings.has("memory") ? settings.bytes("memory") : 0;
}

std::uint64_t memory_of_searches(std::uint64_t cap, const EpisodeOptions& options) {
  return cap + (options.agent.skip ? options.agent.skip->memory : 0) +
         (options.audit != Audit::none ? options.audit_memory : 0);
}

}  // namespace atpomdp::detail
