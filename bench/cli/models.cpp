// `atpomdp info`, `export` and `list`.
#include <fmt/format.h>
#include <CLI/CLI.hpp>
#include <memory>
#include <nlohmann/json.hpp>

#include <atpomdp/bench/cli/commands.hpp>
#include <atpomdp/bench/cli/common.hpp>
#include <atpomdp/bench/suite.hpp>
#include <atpomdp/domains/files/write.hpp>

namespace atpomdp::detail {
namespace {

using Json = nlohmann::ordered_json;

struct Arguments {
  ModelArguments model;
  std::string output;
  bool overwrite = false;
  bool json = false;
};

Json describe(const Registry& registry, const std::string& source, const Problem& problem) {
  const ModelFacts facts = problem.facts();
  Json info{{"model", source},
            {"kind", facts.kind},
            {"states", nullptr},
            {"actions", facts.actions.size()},
            {"observations", nullptr},
            {"discount", facts.discount},
            {"reward_range", {facts.rewards.lower, facts.rewards.upper}},
            {"action_names", facts.actions}};
  if (const auto view = problem.view()) {
    info["states"] = view->state_count();
    info["observations"] = view->observation_count();
    info["start_states"] = view->start().entries().size();
  }
  for (const SolverInfo& solver : registry.solvers()) {
    if (registry.serves(solver.name, problem)) info["solvers"].push_back(solver.name);
  }
  info["map"] = facts.map;
  return info;
}

std::string plain(const Json& value, const char* separator) {
  if (value.is_string()) return value;
  if (!value.is_array()) return value.is_null() ? "not listed" : value.dump();
  std::vector<std::string> items;
  for (const Json& item : value) items.push_back(plain(item, separator));
  return fmt::format("{}", fmt::join(items, separator));
}

int info(const Registry& registry, const Arguments& arguments) {
  const LoadedModel model = registry.load(arguments.model.spec());
  warn(model.warnings);
  const Json facts = describe(registry, arguments.model.source, *model.problem);
  if (arguments.json) {
    fmt::print("{}\n", facts.dump(-1, ' ', false, Json::error_handler_t::replace));
    return 0;
  }
  for (const auto& item : facts.items()) {
    if (item.key() != "map") fmt::print("{:<14}{}\n", item.key(), plain(item.value(), " "));
  }
  if (!facts["map"].empty()) fmt::print("\n{}\n", plain(facts["map"], "\n"));
  return 0;
}

int export_model(const Registry& registry, const Arguments& arguments) {
  check_replaceable(arguments.output, arguments.overwrite);
  const LoadedModel model = registry.load(arguments.model.spec());
  check_not_an_input(arguments.output, model.files);
  const Problem& problem = *model.problem;
  const std::optional<ExplicitView> view = problem.view();
  if (!view)
    throw InputError{fmt::format("only an explicit model can be exported, and '{}' is not one",
                                 arguments.model.source)};
  warn(model.warnings);
  const ModelFacts facts = problem.facts();
  if (facts.start_is_seen) warn({"a .pomdp file cannot say that part of the start state is seen"});
  const Names names{
      .state = [&](Index state) { return problem.name_of_state(state); },
      .action = [&](Index action) { return facts.actions[action]; },
      .observation = [&](Index observation) { return problem.name_of_observation(observation); }};
  write_file(arguments.output, [&](std::ostream& out) { write_pomdp(*view, names, out); });
  return 0;
}

void list_parameters(std::span<const Parameter> parameters) {
  for (const auto& [name, type, fallback, help] : parameters) {
    const bool brief = !fallback.empty() && fallback.find('\n') == std::string::npos;
    fmt::print("      {:<22} {}{}\n", name, help, brief ? fmt::format(" [{}]", fallback) : "");
  }
}

int list(const Registry& registry) {
  fmt::print("Models (parameters go in --set KEY=VALUE; defaults are in brackets)\n");
  for (const ModelInfo& model : registry.models()) {
    fmt::print("  {}: {}\n", model.name, model.description);
    list_parameters(model.parameters);
  }
  const std::vector<Parameter> common = common_settings();
  fmt::print(
      "\nSolvers (settings are flags of `plan`, and keys of an experiment)\n  every solver\n");
  list_parameters(common);
  for (const SolverInfo& solver : registry.solvers()) {
    fmt::print("  {}: {}\n", solver.name, solver.description);
    std::vector<Parameter> own = solver.settings;
    std::erase_if(own, [&](const Parameter& each) {
      return std::ranges::count(common, each.name, &Parameter::name) > 0;
    });
    list_parameters(own);
  }
  return 0;
}

}  // namespace

void add_model_commands(CLI::App& app, const Suite& suite, Command& chosen) {
  const Registry& registry = suite.registry();
  const auto arguments = std::make_shared<Arguments>();
  const auto add = [&](const char* name, const char* description, auto run) -> CLI::App& {
    CLI::App& command = *app.add_subcommand(name, description);
    command.add_option("MODEL", arguments->model.source, "A built-in model or a file")->required();
    command
        .add_option("--set", arguments->model.assignments, "Changes a built-in model's parameter")
        ->type_name("KEY=VALUE")
        ->allow_extra_args(false);
    command.callback([&registry, &chosen, arguments, run] {
      chosen = [&registry, arguments, run] { return run(registry, *arguments); };
    });
    return command;
  };
  add("info", "Describe a model", &info)
      .add_flag("--json", arguments->json, "Prints one JSON object");
  CLI::App& exporting = add("export", "Write an explicit model as a .pomdp file", &export_model);
  exporting.add_option("-o,--output", arguments->output, "The file to write; - is standard output")
      ->required();
  exporting.add_flag("--overwrite", arguments->overwrite, "Replaces the file if it exists");
  app.add_subcommand("list", "List the models and solvers, with their parameters")
      ->callback([&registry, &chosen] { chosen = [&registry] { return list(registry); }; });
}

}  // namespace atpomdp::detail
