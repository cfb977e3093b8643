// `atpomdp info`, `export` and `list`.
#include <fmt/format.h>
#include <CLI/CLI.hpp>
#include <memory>
#include <nlohmann/json.hpp>

#include <atpomdp/bench/detail/cli/commands.hpp>
#include <atpomdp/bench/detail/cli/common.hpp>
#include <atpomdp/bench/detail/cli/list.hpp>
#include <atpomdp/bench/detail/cli/values.hpp>
#include <atpomdp/bench/detail/run/messages.hpp>
#include <atpomdp/bench/detail/store/output.hpp>
#include <atpomdp/catalog/catalog.hpp>
#include <atpomdp/catalog/detail/model_facts.hpp>

namespace atpomdp::detail {
namespace {

using Json = nlohmann::ordered_json;

struct Arguments {
  ModelArguments model;
  std::string output;
  bool overwrite = false;
  bool forfeit = false;
  bool json = false;
  bool markdown = false;
};

Json describe(const Catalog& catalog, const std::string& source, const AnyModel& model) {
  const Abilities& has = model.abilities();
  Json info{{"model", source},
            {"kind", kind_of(model)},
            {"states", nullptr},
            {"actions", has.continuous_actions ? Json() : Json(model.action_count())},
            {"observations", has.explicit_model ? Json(model.rows().observation_count()) : Json()},
            {"discount", model.discount()},
            {"reward_range", {model.reward_range().lower, model.reward_range().upper}},
            {"action_names", action_names(model)}};
  if (has.finite_states) {
    info["states"] = model.mdp().state_count();
    info["start_states"] = model.mdp().start().entries().size();
  }
  info["knowledge"] = optional_parts(has);
  info["solvers"] = catalog.solver_table().serving(model);
  info["map"] = model.map();
  return info;
}

std::string plain(const Json& value, const char* separator) {
  if (value.is_string()) return value;
  if (!value.is_array()) return value.is_null() ? "not listed" : value.dump();
  if (value.empty()) return "none";
  std::vector<std::string> items;
  for (const Json& item : value) items.push_back(plain(item, separator));
  return fmt::format("{}", fmt::join(items, separator));
}

int info(const Catalog& catalog, const Arguments& arguments) {
  const LoadedModel model = load_model(catalog, arguments.model.spec());
  warn(model.warnings);
  const Json facts = describe(catalog, arguments.model.source, model.model);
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

int export_model(const Catalog& catalog, const Arguments& arguments) {
  check_replaceable(arguments.output, arguments.overwrite);
  const LoadedModel loaded = load_model(catalog, arguments.model.spec());
  check_not_an_input(arguments.output, {loaded.files.begin(), loaded.files.end()});
  const AnyModel& model = loaded.model;
  if (!model.abilities().explicit_model)
    throw InputError{fmt::format("only an explicit model can be exported, and '{}' is not one",
                                 arguments.model.source)};
  warn(loaded.warnings);
  warn(export_warnings(model, arguments.forfeit));
  write_file(arguments.output,
             [&](std::ostream& out) { export_pomdp(model, arguments.forfeit, out); });
  return 0;
}

}  // namespace

void ModelArguments::declare(CLI::App& command, const std::string& help) {
  command.add_option("MODEL", source, help)->type_name(kModelType)->required();
  declare_set(command);
}

void ModelArguments::declare_set(CLI::App& command) {
  command.add_option("--set", assignments, "Changes a built-in model's parameter")
      ->type_name(kAssignmentType)
      ->allow_extra_args(false);
}

void add_model_commands(CLI::App& app, const Catalog& catalog, Command& chosen) {
  const auto arguments = std::make_shared<Arguments>();
  const auto add = [&](const char* name, const char* description, auto run) -> CLI::App& {
    CLI::App& command = *app.add_subcommand(name, description);
    arguments->model.declare(command, "A built-in model or a file");
    command.callback([&catalog, &chosen, arguments, run] {
      chosen = [&catalog, arguments, run] { return run(catalog, *arguments); };
    });
    return command;
  };
  add("info", "Describe a model", &info)
      .add_flag("--json", arguments->json, "Prints one JSON object");
  CLI::App& exporting = add("export", "Write an explicit model as a .pomdp file", &export_model);
  exporting.add_option("-o,--output", arguments->output, "The file to write; - is standard output")
      ->type_name("FILE")
      ->required();
  exporting.add_flag(
      "--forfeit", arguments->forfeit,
      "Makes each illegal action end the episode, and pay less than any other course");
  exporting.add_flag("--overwrite", arguments->overwrite, "Replaces the file if it exists");

  CLI::App& list = *app.add_subcommand("list", "List the models and solvers, with their settings");
  CLI::Option* json = list.add_flag("--json", arguments->json, "Prints one JSON object");
  list.add_flag("--markdown", arguments->markdown, "Prints the solvers as Markdown tables")
      ->excludes(json);
  list.callback([&catalog, &chosen, arguments] {
    chosen = [&catalog, print = arguments->json       ? list_as_json
                                : arguments->markdown ? list_as_markdown
                                                      : list_as_text] {
      print(catalog);
      return 0;
    };
  });
}

}  // namespace atpomdp::detail
