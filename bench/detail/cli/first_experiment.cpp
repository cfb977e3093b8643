#include <atpomdp/bench/detail/cli/first_experiment.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <filesystem>

#include <atpomdp/bench/detail/episode/trial_runner.hpp>
#include <atpomdp/bench/detail/run/summary.hpp>
#include <atpomdp/bench/detail/spec/toml_text.hpp>
#include <atpomdp/catalog/detail/names.hpp>

namespace atpomdp::detail {
namespace {

constexpr std::size_t kBuiltInEntrants = 3;
// Shared among the solvers. With 20 steps at 1 ms and at 5 ms, they plan for at most 15 s in all.
constexpr std::size_t kEntrantTrials = 120;
constexpr std::size_t kFewestEntrantTrials = 5;
// With more states than this, the tables of at-exact take longer than the whole experiment should.
constexpr std::size_t kMostTabledStates = 50'000;

// Whether it serves the model with nothing but the settings that the experiment gives.
bool can_enter(const Catalog& catalog, const std::string& solver, const AnyModel& model) {
  if (!catalog.serves(solver, model)) return false;
  try {
    const SolverTable& table = catalog.solver_table();
    (void)table.make(solver, model,
                     table.complete(solver, {{"horizon", "20"}, {"time", "1ms"}}, nullptr));
    return true;
  } catch (const InputError&) {
    return false;
  }
}

// An adaptive solver if one serves, the opponents that suit the model, and the program's own.
std::vector<std::string> entrants(const Catalog& catalog, const AnyModel& model) {
  const Abilities& has = model.abilities();
  const bool has_tables = has.explicit_model && model.mdp().state_count() <= kMostTabledStates;
  const Catalog built_in;
  const auto is_own = [&](const std::string& name) {
    return named(built_in.solvers(), name) == nullptr || catalog.solver_table().was_replaced(name);
  };
  std::vector<std::string> chosen;
  for (const char* name :
       {has_tables       ? "at-exact"
        : has.likelihood ? "at-sparse-pft"
                         : "at-pomcp",
        "despot", has.explicit_model || !has.likelihood ? "pomcp" : "pomcpow", "pft-dpw"}) {
    if (chosen.size() < kBuiltInEntrants && !is_own(name) && can_enter(catalog, name, model))
      chosen.emplace_back(name);
  }
  for (const ListedSolver& solver : catalog.solvers()) {
    if (is_own(solver.name) && can_enter(catalog, solver.name, model))
      chosen.push_back(solver.name);
  }
  return chosen;
}

// A model that is made anew for each trial costs its set-up each time, so it gets half as many.
std::size_t trials_for(const Catalog& catalog, const ModelSpec& spec, std::size_t solvers) {
  const bool is_remade = !trial_seed(catalog, spec).empty();
  return std::max(kFewestEntrantTrials,
                  kEntrantTrials / std::max(kBuiltInEntrants, solvers) / (is_remade ? 2 : 1));
}

std::string model_entry(const Catalog& catalog, const ModelSpec& spec) {
  const ModelInfo* info = named(catalog.models(), spec.source);
  std::string text =
      info == nullptr ? "# The model's file. A relative path starts from this file's folder.\n"
                      : fmt::format("# {}.\n# The source may also be a .pomdp or .pomdpx file.\n",
                                    on_one_line(info->description));
  text += fmt::format("[[model]]\nsource = {}\n", toml_string(spec.source));
  // Under `set`, a parameter cannot be taken for a key such as `steps`.
  for (const auto& [key, value] : spec.parameters.values())
    text += fmt::format("set.{} = {}\n", toml_key(key), toml_string(value));
  return text;
}

std::string entrants_entry(const Catalog& catalog, const std::vector<std::string>& solvers) {
  if (solvers.empty()) return "";
  std::string text = "\n# These solvers get the same time for each decision.\n";
  const std::size_t width = std::ranges::max(solvers, {}, &std::string::size).size();
  std::vector<std::string> names;
  for (const std::string& name : solvers) {
    text += on_one_line(fmt::format("#   {:<{}}  {}", name, width,
                                    catalog.solver_table().find(name).description)) +
            "\n";
    names.push_back(toml_string(name));
  }
  return text + fmt::format(R"(# A list sweeps: each solver is played once with each time.
[[solver]]
name = [{}]
horizon = 20           # How many decisions a solver looks ahead.
time = ["1ms", "5ms"]  # The most time for one decision.
)",
                            fmt::join(names, ", "));
}

}  // namespace

std::string first_experiment(const Catalog& catalog, const ModelSpec& spec, const AnyModel& model) {
  const std::vector<std::string> solvers = entrants(catalog, model);
  const std::size_t trials = trials_for(catalog, spec, solvers.size());
  return fmt::format(
      R"(# A first experiment: which solver earns the most, when each has the same time?
#
# Every model below is played by every solver. One model with one solver and its settings is a
# case, and one episode of a case is a trial. The command `list` shows every model and solver, with
# the settings that may be added here.

title = {}
seed = 1     # It fixes the world's randomness, so all solvers meet the same episodes.
trials = {:<3} # Episodes for each case. Raise it and run again, and only the new ones are played.
steps = 20   # The most decisions in one episode.

{}{}
# Acting at random shows what planning gains.
[[solver]]
name = "random"
)",
      toml_string("Solvers at equal time on " +
                  on_one_line(std::filesystem::path{spec.source}.filename())),
      trials, model_entry(catalog, spec), entrants_entry(catalog, solvers));
}

}  // namespace atpomdp::detail
