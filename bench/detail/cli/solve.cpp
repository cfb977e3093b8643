// `atpomdp solve`: true bounds on a model's optimal value.
#include <fmt/format.h>
#include <CLI/CLI.hpp>
#include <array>
#include <memory>
#include <nlohmann/json.hpp>

#include <atpomdp/bench/detail/cli/commands.hpp>
#include <atpomdp/bench/detail/cli/common.hpp>
#include <atpomdp/bench/detail/run/messages.hpp>
#include <atpomdp/bench/detail/run/signals.hpp>
#include <atpomdp/bench/detail/run/status_line.hpp>
#include <atpomdp/catalog/catalog.hpp>
#include <atpomdp/catalog/detail/proofs.hpp>
#include <atpomdp/catalog/detail/solve_settings.hpp>

namespace atpomdp::detail {
namespace {

struct SolveArguments {
  ModelArguments model;
  Parameters settings;
  std::string policy;
  std::string certificate;
  bool overwrite = false;
  bool all_actions = false;
  bool json = false;
};

// In the order of Solution::End.
constexpr std::array kEndsInWords{"the bounds are within the gap",
                                  "the time is up",
                                  "the work budget is spent",
                                  "the memory cap is reached; --memory raises it",
                                  "it was interrupted",
                                  "nothing more narrows the bounds"};

SolveOptions fitted_solve_options(const SolveArguments& arguments) {
  SolveOptions options = read_solve_options(arguments.settings);
  options.all_actions = arguments.all_actions;
  if (!arguments.settings.has("threads")) options.threads = fitted_threads();
  options.memory = fitted_memory(options.memory, arguments.settings.has("memory"));
  return options;
}

void print_solution_json(const Solution& solution, const SolveOptions& options,
                         const AnyModel& model) {
  using Json = nlohmann::ordered_json;
  const Json answer{
      {"lower", solution.value.lower},
      {"upper", solution.value.upper},
      {"gap", solution.value.gap()},
      {"horizon", options.horizon ? Json(*options.horizon) : Json()},
      {"action", solution.action ? Json(model.action_name(*solution.action)) : Json()},
      {"proved", solution.is_proved},
      {"restricted", solution.restricted},
      {"stopped", to_string(solution.end)},
      {"seconds", solution.seconds},
      {"setup_seconds", solution.setup_seconds},
      {"closed_edges", solution.closed_edges},
      {"bytes", solution.bytes}};
  fmt::print("{}\n", answer.dump(-1, ' ', false, Json::error_handler_t::replace));
}

void print_solution(const Solution& solution, const SolveOptions& options, const AnyModel& model) {
  fmt::print("lower       {:.9g}\nupper       {:.9g}\ngap         {:.3g}\n", solution.value.lower,
             solution.value.upper, solution.value.gap());
  fmt::print("horizon     {}\n", options.horizon ? std::to_string(*options.horizon) : "infinite");
  if (solution.action) fmt::print("action      {}\n", model.action_name(*solution.action));
  if (solution.restricted) fmt::print("restricted  to legal actions, now and at later steps\n");
  fmt::print("stopped     {}\n", kEndsInWords.at(static_cast<std::size_t>(solution.end)));
  fmt::print("work        {} closed edges\n", solution.closed_edges);
  fmt::print("time        {}, with {} of set-up\n", duration_text(solution.seconds),
             duration_text(solution.setup_seconds));
}

int solve_model(const Catalog& catalog, const Build& build, const SolveArguments& arguments) {
  SolveOptions options = fitted_solve_options(arguments);
  const ModelSpec spec = arguments.model.spec();
  const LoadedModel loaded = load_model(catalog, spec);
  const AnyModel& model = loaded.model;
  if (!model.abilities().explicit_model) {
    throw InputError{
        fmt::format("solve needs explicit tables, which '{}' lacks; `plan` gives estimates, with a "
                    "--solver among {}",
                    spec.source, fmt::join(catalog.solver_table().serving(model), ", "))};
  }
  check_outputs({arguments.policy, arguments.certificate}, arguments.overwrite,
                {loaded.files.begin(), loaded.files.end()});
  warn(loaded.warnings);
  if (options.budget.seconds) warn(build.timing_warnings);

  const StopSignals signals;
  options.budget.cancel = &signals.flag();
  const Belief start = model.rows().start();
  const Solution solution = [&] {
    const StatusLine status{"solving", nullptr, limit_advice(arguments.settings)};
    return solve(model.rows(), start, options);
  }();
  warn(solution_warnings(model, solution, true));
  (arguments.json ? print_solution_json : print_solution)(solution, options, model);
  const bool was_interrupted = signals.flag().exchange(false);
  if (was_interrupted && !solution.action) return kInterrupted;
  const MadeSolution made{.belief = start, .options = options, .solution = solution};
  if (!arguments.policy.empty()) {
    write_proof(arguments.policy, signals.flag(), [&](std::ostream& out) {
      write_policy(model, made, out);
      return std::vector<std::string>{};
    });
  }
  if (!arguments.certificate.empty()) {
    write_proof(arguments.certificate, signals.flag(),
                [&](std::ostream& out) { return write_certificate(model, made, out); });
  }
  return was_interrupted ? kInterrupted : 0;
}

}  // namespace

void add_solve_command(CLI::App& app, const Catalog& catalog, const Build& build, Command& chosen) {
  const auto arguments = std::make_shared<SolveArguments>();
  CLI::App& command =
      *app.add_subcommand("solve", "Prove bounds on the optimal value at a model's start");
  arguments->model.declare(command, "A model file, or a built-in model with explicit tables");
  const auto add = [&](const char* flag, const char* key, const char* type,
                       const std::string& help) {
    const auto set = [arguments, key](const std::string& value) {
      arguments->settings.set(key, value);
    };
    command.add_option_function<std::string>(flag, set, help)->type_name(type);
  };
  add("--horizon", "horizon", "N", "The number of decisions [infinite]");
  add("--time", "time", "DURATION", "The most time, with set-up, such as 10s [no limit]");
  add("--gap", "gap", "NUMBER",
      fmt::format("Stops once the bounds are this close [{}]", SolveOptions{}.gap));
  add("--max-edges", "max_edges", "N",
      "The most closed edges; unlike a time, it repeats [no limit]");
  add("--threads", "threads", "N", "OpenMP threads [OpenMP's default]");
  add("--memory", "memory", "SIZE", fmt::format("The memory cap [{}]", bytes_text(kDefaultMemory)));
  command.add_flag("--all-actions", arguments->all_actions,
                   "Counts every action of the model's rows, legal or not");
  command
      .add_option("-o,--output", arguments->policy, "Writes the policy that earns the lower bound")
      ->check(proof_file())
      ->type_name("FILE");
  command
      .add_option("--certificate", arguments->certificate,
                  "Writes a proof of both bounds, for atpomdp-check")
      ->check(proof_file())
      ->type_name("FILE");
  command.add_flag("--overwrite", arguments->overwrite, "Lets -o and --certificate replace a file");
  command.add_flag("--json", arguments->json, "Prints one JSON object");
  command.callback([&catalog, &build, &chosen, arguments] {
    chosen = [&catalog, &build, arguments] { return solve_model(catalog, build, *arguments); };
  });
}

}  // namespace atpomdp::detail
