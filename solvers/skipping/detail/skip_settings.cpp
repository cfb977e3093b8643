#include <atpomdp/solvers/skipping/detail/skip_settings.hpp>

#include <atpomdp/solvers/skipping/detail/check.hpp>

namespace atpomdp::detail {
namespace {

// In the order of SkipRule, and then no rule.
std::vector<std::string> rule_names() { return {"posterior", "ratio", "published", "none"}; }

}  // namespace

std::vector<Setting> skip_settings() {
  using enum Parameter::Type;
  const SkipOptions usual;
  return {
      {{"skip", text, "", "The rule by which replanning is skipped; published is unsound"},
       "none",
       rule_names()},
      {{"skip_depth", integer, "", "How many steps ahead a check looks"},
       std::to_string(usual.depth)},
      {{"skip_observations", integer, "", "Checks only this many of the likeliest observations"},
       "all"},
      {{"skip_mass", real, "",
        "Checks only the likeliest observations that cover this probability"},
       number_text(usual.mass)},
      {{"skip_edges", integer, "",
        "The most edges that one check may close, in place of its limit of execution_time"},
       "no limit"}};
}

std::optional<SkipOptions> read_skip_options(const Parameters& settings) {
  if (!settings.has("skip") || settings.text("skip") == "none") return std::nullopt;
  SkipOptions options{.rule = static_cast<SkipRule>(settings.choice("skip", rule_names())),
                      .memory = settings.bytes("memory")};
  if (settings.has("skip_depth"))
    options.depth = static_cast<int>(settings.integer("skip_depth", 1, kLongestHorizon));
  if (settings.has("skip_observations"))
    options.observations = settings.integer("skip_observations", 1);
  if (settings.has("skip_mass")) options.mass = settings.real("skip_mass", 0, 1);
  if (settings.has("skip_edges")) {
    options.edges = settings.integer("skip_edges", 0);
  } else if (settings.has("execution_time")) {
    options.seconds = settings.seconds("execution_time");
  }
  check(options);
  return options;
}

}  // namespace atpomdp::detail
