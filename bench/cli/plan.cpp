// `atpomdp plan`: one decision.
#include <fmt/format.h>
#include <CLI/CLI.hpp>
#include <algorithm>
#include <memory>
#include <set>

#include <atpomdp/bench/cli/commands.hpp>
#include <atpomdp/bench/cli/common.hpp>
#include <atpomdp/bench/cli/plan_output.hpp>
#include <atpomdp/bench/suite.hpp>
#include <atpomdp/solvers/bounds/graphviz.hpp>

namespace atpomdp::detail {
namespace {

struct PlanArguments {
  ModelArguments model;
  std::string solver = "at-exact";
  std::string history;
  std::string belief;
  std::string seed = "0";
  std::string tree;
  bool overwrite = false;
  bool json = false;
  Parameters settings;
};

void check_drawable(const PlanArguments& arguments, bool checked) {
  if ((arguments.solver != "at-exact" && arguments.solver != "at-sparse-pft") ||
      arguments.settings.has("topology") || checked) {
    throw InputError{"--tree needs at-exact or at-sparse-pft, with neither --topology nor --skip"};
  }
  check_replaceable(arguments.tree, arguments.overwrite);
}

void draw(const Node* root, const Problem& problem, const std::string& path) {
  if (root == nullptr) return warn({"no tree was searched, so none was drawn"});
  const ModelFacts facts = problem.facts();
  const TreeLabels labels{
      facts.actions.size(), facts.discount, [&](Action action) { return facts.actions[action]; },
      [&](Index observation) { return problem.name_of_observation(observation); }};
  write_file(path, [&](std::ostream& out) { write_graphviz(*root, labels, out); });
}

bool has_ended(const Problem& problem, const ModelSpec& spec) {
  const std::optional<ExplicitView> model = problem.view();
  if (!model) return false;
  const Belief belief = explicit_start(problem, spec);
  return std::ranges::all_of(belief.entries(),
                             [&](const Entry& entry) { return model->terminal(entry.index); });
}

int plan(const Registry& registry, const PlanArguments& arguments) {
  std::vector<std::string> warnings;
  Case which{arguments.model.spec(), arguments.solver,
             registry.complete(arguments.solver, arguments.settings, warnings)};
  which.steps = static_cast<int>(which.settings.integer("horizon"));
  which.model.history = arguments.history;
  which.model.belief = arguments.belief;
  if (!which.settings.has("threads"))
    which.settings.set("threads", std::to_string(resolve_threads(0)));
  const auto seed =
      static_cast<std::uint64_t>(Parameters{{"seed", arguments.seed}}.integer("seed", 0));
  const bool checked = episode_options(which.settings, which.steps).agent.skip.has_value();
  if (!arguments.tree.empty()) check_drawable(arguments, checked);

  const LoadedModel model = registry.load(which.model);
  check_not_an_input(arguments.tree, model.files);
  const std::unique_ptr<Player> player = registry.player(*model.problem, which, nullptr);
  if (model.problem->facts().start_is_seen && arguments.belief.empty() &&
      arguments.history.empty()) {
    warnings.emplace_back(
        "this model shows the agent part of the start state; the plan is for before it does, "
        "unless --belief says what was seen");
  }
  if (has_ended(*model.problem, which.model))
    warnings.emplace_back("the episode has ended, so every action is worth 0");
  warn(model.warnings);
  warn(warnings);

  const FirstDecision first = player->decide(seed);

  (arguments.json ? print_plan_json : print_plan_table)(first, *model.problem, checked);
  if (!arguments.tree.empty()) draw(first.tree, *model.problem, arguments.tree);
  return 0;
}

// One flag for each setting of any solver, except those that only episodes use.
void add_setting_flags(CLI::App& command, const Registry& registry, Parameters& settings) {
  std::set<std::string> done{"audit", "audit_edges"};
  for (const SolverInfo& solver : registry.solvers()) {
    for (const Parameter& setting : solver.settings) {
      if (!done.insert(setting.name).second) continue;
      std::string flag = "--" + setting.name;
      std::ranges::replace(flag, '_', '-');
      const std::string help = setting.fallback.empty()
                                   ? setting.help
                                   : fmt::format("{} (default {})", setting.help, setting.fallback);
      const auto set = [&settings, name = setting.name](const std::string& value) {
        settings.set(name, value);
      };
      CLI::Option* option =
          setting.type == Parameter::Type::flag
              ? command.add_flag_function(
                    flag, [set](std::int64_t count) { set(count > 0 ? "true" : "false"); }, help)
              : command.add_option_function<std::string>(flag, set, help)->type_name("VALUE");
      option->group("Solver settings (`list` says which solver takes which)");
    }
  }
}

}  // namespace

void add_plan_command(CLI::App& app, const Suite& suite, Command& chosen) {
  const Registry& registry = suite.registry();
  const auto arguments = std::make_shared<PlanArguments>();
  std::vector<std::string> models;
  std::vector<std::string> solvers;
  for (const ModelInfo& model : registry.models()) models.push_back(model.name);
  for (const SolverInfo& solver : registry.solvers()) solvers.push_back(solver.name);

  CLI::App& command = *app.add_subcommand("plan", "Make one decision, and show what it is worth");
  command
      .add_option("MODEL", arguments->model.source,
                  fmt::format("A model file, or one of {}", fmt::join(models, ", ")))
      ->required();
  command.add_option("--set", arguments->model.assignments, "Changes a built-in model's parameter")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
  command.add_option("--solver", arguments->solver,
                     fmt::format("One of {} (default at-exact)", fmt::join(solvers, ", ")));
  command.add_option("--history", arguments->history, "Plans after these actions and observations")
      ->type_name("A:Z,A:Z");
  command.add_option("--belief", arguments->belief, "Plans at this belief")->type_name("P,P,...");
  command.add_option("--seed", arguments->seed, "The seed of a sampled solver (default 0)")
      ->type_name("N");
  command.add_option("--tree", arguments->tree, "Writes the searched tree as Graphviz")
      ->type_name("FILE");
  command.add_flag("--overwrite", arguments->overwrite, "Lets --tree replace a file");
  command.add_flag("--json", arguments->json, "Prints one JSON object");
  add_setting_flags(command, registry, arguments->settings);
  command.callback([&registry, &chosen, arguments] {
    chosen = [&registry, arguments] { return plan(registry, *arguments); };
  });
}

}  // namespace atpomdp::detail
