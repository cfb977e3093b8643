// `atpomdp plan`: one decision.
#include <fmt/format.h>
#include <CLI/CLI.hpp>
#include <algorithm>
#include <map>
#include <memory>
#include <optional>
#include <set>

#include <atpomdp/bench/detail/cli/belief_input.hpp>
#include <atpomdp/bench/detail/cli/commands.hpp>
#include <atpomdp/bench/detail/cli/common.hpp>
#include <atpomdp/bench/detail/cli/plan_output.hpp>
#include <atpomdp/bench/detail/cli/values.hpp>
#include <atpomdp/bench/detail/run/messages.hpp>
#include <atpomdp/bench/detail/run/signals.hpp>
#include <atpomdp/bench/detail/run/status_line.hpp>
#include <atpomdp/catalog/detail/model_facts.hpp>
#include <atpomdp/catalog/detail/names.hpp>
#include <atpomdp/catalog/detail/proofs.hpp>
#include <atpomdp/solvers/detail/bounds/graphviz.hpp>

namespace atpomdp::detail {
namespace {

struct PlanArguments {
  ModelArguments model;
  std::string solver = "at-exact";
  std::string history;
  std::string belief;
  std::string seed = "0";
  std::string tree;
  std::string certificate;
  bool overwrite = false;
  bool json = false;
  Parameters settings;
};

void check_drawable(const PlanArguments& arguments, bool checked) {
  if ((arguments.solver != "at-exact" && arguments.solver != "at-sparse-pft") ||
      arguments.settings.has("topology") || checked) {
    throw InputError{"--tree needs at-exact or at-sparse-pft, with neither --topology nor --skip"};
  }
}

void draw(const Node* root, const AnyModel& model, const std::string& path) {
  if (root == nullptr) return warn({"no tree was searched, so none was drawn"});
  TreeLabels labels{
      .actions = model.action_count(),
      .discount = model.discount(),
      .action = [&](Action action) { return model.action_name(action); },
      .observation = [&](Index observation) { return name_of_observation(model, observation); }};
  if (model.abilities().explicit_model && model.rows().has_legal_actions())
    labels.forfeit = model.rows().forfeiting().reward_range().lower * (1 - 1e-9);
  write_file(path, [&](std::ostream& out) { write_graphviz(*root, labels, out); });
}

constexpr const char* kLastSearchTime = "0.5s";

// With no limit and no terminal, a full tree goes straight to the horizon, so an interrupt leaves
// it only the immediate rewards. A short search by levels then gives more than those.
bool has_lost_its_work(const Decision& decision, const Parameters& settings) {
  return decision.cut_off && decision.cut_off->depth == 1 && !settings.has("time") &&
         !settings.has("max_edges");
}

int plan(const Catalog& catalog, const Build& build, const PlanArguments& arguments) {
  if (arguments.solver == "at-exact" && arguments.settings.has("policy_file"))
    throw InputError{"--policy-file needs --solver policy"};
  std::vector<std::string> warnings;
  Case which{arguments.model.spec(), arguments.solver,
             catalog.solver_table().complete(arguments.solver, arguments.settings, &warnings)};
  which.steps = static_cast<int>(which.settings.integer("horizon"));
  which.model.history = arguments.history;
  which.model.belief = read_belief(arguments.belief);
  if (!which.settings.has("threads"))
    which.settings.set("threads", std::to_string(fitted_threads()));
  if (const auto cap = memory_cap(catalog.solver_table().find(which.solver), which.settings))
    which.settings.set("memory",
                       std::to_string(fitted_memory(cap, arguments.settings.has("memory"))));
  if (which.settings.has("time")) warn(build.timing_warnings);
  const auto seed =
      static_cast<std::uint64_t>(Parameters{{"seed", arguments.seed}}.integer("seed", 0));
  const bool checked = episode_options(which.settings, which.steps).agent.skip.has_value();
  if (!arguments.tree.empty()) check_drawable(arguments, checked);
  if (!arguments.certificate.empty())
    check_certifiable(catalog.solver_table(), which.solver, which.settings);

  const auto [model, files, model_warnings] = load_model(catalog, which.model);
  std::vector<std::filesystem::path> inputs{files.begin(), files.end()};
  inputs.emplace_back(arguments.belief);
  check_outputs({arguments.tree, arguments.certificate}, arguments.overwrite, inputs);
  const StopSignals signals;
  std::optional<StatusLine> status{std::in_place, "setting up", &signals.flag()};
  const auto set_up = [&, &model = model] {
    return std::make_unique<Player>(catalog, model, which,
                                    episode_options(which.settings, which.steps, &signals.flag()));
  };
  std::unique_ptr<Player> player = set_up();
  status.reset();
  warn(model_warnings);
  warn(warnings);
  warn(start_warnings(model, player->start()));

  status.emplace("planning", nullptr, limit_advice(which.settings));
  FirstDecision first = player->decide(seed);
  status.reset();
  const bool was_interrupted = signals.flag().exchange(false);
  if (was_interrupted) warn({"interrupted, so this is the best answer so far"});
  if (was_interrupted && has_lost_its_work(first.decision, which.settings)) {
    const double lost = first.decision.seconds;
    which.settings.set("time", kLastSearchTime);
    player = set_up();
    first = player->decide(seed);
    first.decision.seconds += lost;
    signals.flag() = false;
  }

  const PlanRequest asked{.horizon = which.steps,
                          .checked = checked,
                          .wants_confidence = arguments.settings.has("lambda")};
  (arguments.json ? print_plan_json : print_plan_table)(first, model, asked);
  if (!arguments.tree.empty()) draw(first.tree, model, arguments.tree);
  if (!arguments.certificate.empty()) {
    const MadeDecision made{.agent = player->agent(),
                            .decision = first.decision,
                            .skips = first.skips,
                            .origin = origin_of(model, player->start()),
                            .memory = which.settings.bytes("memory")};
    write_proof(arguments.certificate, signals.flag(), [&, &model = model](std::ostream& out) {
      return write_certificate(model, made, &signals.flag(), out);
    });
  }
  return was_interrupted ? kInterrupted : 0;
}

// Solvers may each have a setting of one name. They share its flag, whose help tells them apart.
void add_setting_flag(CLI::App& command, const Catalog& catalog, const std::string& name,
                      Parameters& settings) {
  std::map<std::string, std::vector<std::string>> owners;  // by what they say of it
  bool takes_value = false;
  bool stands_alone = false;
  std::set<std::string> types;
  for (const ListedSolver& solver : catalog.solvers()) {
    const Setting* setting = named(solver.settings, name);
    if (setting == nullptr) continue;
    owners[help_of(*setting)].push_back(solver.name);
    (setting->type == Parameter::Type::flag ? stands_alone : takes_value) = true;
    types.insert(type_name_of(*setting));
  }
  std::vector<std::string> lines;
  lines.reserve(owners.size());
  for (const auto& [said, names] : owners)
    lines.push_back(owners.size() == 1 ? said
                                       : fmt::format("{}: {}", fmt::join(names, ", "), said));
  const std::string help = fmt::format("{}", fmt::join(lines, "\n"));

  const std::string flag = "--" + flag_name(name);
  const auto set = [&settings, name, stands_alone](const std::string& value) {
    settings.set(name, stands_alone && value.empty() ? "true" : value);
  };
  CLI::Option* option =
      takes_value
          ? command.add_option_function<std::string>(flag, set, help)
                ->type_name(types.size() == 1 ? *types.begin() : "VALUE")
          : command.add_flag_function(
                flag, [set](std::int64_t count) { set(count > 0 ? "true" : "false"); }, help);
  if (takes_value && stands_alone) option->expected(0, 1);
  option->group(kSettingsGroup);
}

// One flag for each setting of any solver, except those that only episodes use.
void add_setting_flags(CLI::App& command, const Catalog& catalog, Parameters& settings) {
  std::vector<std::string> done = names_of(audit_settings());
  for (const ListedSolver& solver : catalog.solvers()) {
    for (const Setting& setting : solver.settings) {
      if (std::ranges::count(done, setting.name) > 0) continue;
      add_setting_flag(command, catalog, done.emplace_back(setting.name), settings);
    }
  }
}

}  // namespace

void add_plan_command(CLI::App& app, const Catalog& catalog, const Build& build, Command& chosen) {
  const auto arguments = std::make_shared<PlanArguments>();
  CLI::App& command = *app.add_subcommand("plan", "Make one decision, and show what it is worth");
  arguments->model.declare(command, fmt::format("A model file, or one of {}",
                                                fmt::join(names_of(catalog.models()), ", ")));
  command
      .add_option("--solver", arguments->solver,
                  fmt::format("One of {} (default {})",
                              fmt::join(names_of(catalog.solvers()), ", "), arguments->solver))
      ->type_name(kSolverType);
  command.add_option("--history", arguments->history, "Plans after these actions and observations")
      ->type_name("A:Z,A:Z");
  command
      .add_option("--belief", arguments->belief,
                  "Plans at this belief, or at the one in a file; - is standard input")
      ->type_name("P,P,...|FILE");
  command.add_option("--seed", arguments->seed, "The seed of a sampled solver (default 0)")
      ->type_name("N");
  command.add_option("--tree", arguments->tree, "Writes the searched tree as Graphviz")
      ->type_name("FILE");
  command.add_flag("--overwrite", arguments->overwrite,
                   "Lets --tree and --certificate replace a file");
  command.add_flag("--json", arguments->json, "Prints one JSON object");
  add_setting_flags(command, catalog, arguments->settings);
  // A program of release 0.1 may have a setting of this name.
  if (command.get_option_no_throw("--certificate") == nullptr) {
    command
        .add_option("--certificate", arguments->certificate,
                    "Writes a proof of the answer, for atpomdp-check")
        ->check(proof_file())
        ->type_name("FILE");
  }
  command.callback([&catalog, &build, &chosen, arguments] {
    chosen = [&catalog, &build, arguments] { return plan(catalog, build, *arguments); };
  });
}

}  // namespace atpomdp::detail
