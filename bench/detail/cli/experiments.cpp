#include <atpomdp/bench/detail/cli/commands.hpp>

#include <fmt/core.h>
#include <CLI/CLI.hpp>
#include <memory>

#include <atpomdp/bench/detail/cli/values.hpp>
#include <atpomdp/bench/detail/run/launch.hpp>
#include <atpomdp/bench/detail/run/launcher.hpp>
#include <atpomdp/bench/detail/run/messages.hpp>
#include <atpomdp/bench/detail/run/replay.hpp>
#include <atpomdp/bench/detail/run/summary.hpp>
#include <atpomdp/bench/detail/store/merge.hpp>
#include <atpomdp/bench/detail/tune/tune.hpp>
#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {
namespace {

constexpr std::int64_t kMostShards = 1'000'000;

// Options arrive as text and are read here, since CLI11 would take 010 as 8 and refuse 1e6.
std::int64_t number(const std::string& name, const std::string& text, std::int64_t least,
                    std::int64_t most) {
  return Parameters{{name, text}}.integer(name, least, most);
}

template <class Target>
CLI::Option* add_number(CLI::App& command, const std::string& name, Target& target,
                        std::int64_t least, std::int64_t most, const std::string& help) {
  const auto read = [=, &target](const std::string& text) {
    target = number(name, text, least, most);
  };
  return command.add_option_function<std::string>(name, read, help)->type_name("N");
}

template <class Target>
CLI::Option* add_path(CLI::App& command, const std::string& name, Target& target,
                      const std::string& help) {
  const auto read = [&target](const std::string& text) { target = text; };
  return command.add_option_function<std::string>(name, read, help)->type_name("FILE");
}

Shard parse_shard(const std::string& text) {
  const std::size_t slash = text.find('/');
  if (slash == std::string::npos) {
    throw InputError{fmt::format("--shard must be I/N, such as 0/4, not '{}'", text)};
  }
  const auto count = number("N in --shard I/N", text.substr(slash + 1), 1, kMostShards);
  return {number("I in --shard I/N, which counts from 0,", text.substr(0, slash), 0, count - 1),
          count};
}

void add_run(CLI::App& app, const Catalog& catalog, const Build& build, Command& chosen) {
  const auto options = std::make_shared<RunOptions>();
  CLI::App& run = *app.add_subcommand("run", "Run an experiment, or resume it, on any ranks");
  add_path(run, "EXPERIMENT", options->experiment, "A TOML file, such as `init` writes")
      ->required();
  add_path(run, "-o,--output", options->output, "The HDF5 results file");
  add_number(run, "--threads", options->threads, 1, kMostThreads,
             "Threads for each rank (default: its share of the cores)");
  run.add_option_function<std::string>(
         "--shard", [options](const std::string& text) { options->shard = parse_shard(text); },
         "Run only part I of N, counting from 0")
      ->type_name("I/N");
  add_number(run, "--trials", options->overrides.trials, 1, kMostTrials,
             "Trials for each case, in place of the file's");
  add_number(run, "--particles", options->overrides.particles, 1, INT32_MAX,
             "Particles for each solver that takes them, in place of the file's");
  run.add_flag("--dry-run", options->dry_run, "Check and list the cases, and run nothing");
  run.add_flag("--overwrite", options->overwrite, "Discard what the output holds");
  run.add_flag("--retry-failed", options->retry_failed, "Run the trials that failed again");
  run.add_flag("--allow-mixed", options->allow_mixed,
               "Resume although a model or a solver now behaves differently");
  run.add_flag_function(
      "--isolate,!--no-isolate", [options](std::int64_t count) { options->isolate = count > 0; },
      "Run trials in a child process, so that a crash only fails one (default: after two kills)");
  add_number(run, "--patience", options->patience, 1, INT32_MAX,
             "Seconds of silence after which a rank counts as hung (default: 20)");
  run.add_flag("-q,--quiet", options->quiet, "Print only warnings and errors");
  run.callback([&catalog, &build, &chosen, options] {
    chosen = [&catalog, &build, options] {
      if (!options->dry_run) {
        if (options->output.empty()) throw InputError{"run needs -o RESULTS.h5, or --dry-run"};
        return run_experiment(catalog, build, *options);
      }
      if (launched_rank().value_or(0) == 0) dry_run(catalog, *options);
      return 0;
    };
  });
}

void add_tune(CLI::App& app, const Catalog& catalog, const Build& build, Command& chosen) {
  const auto options = std::make_shared<TuneOptions>();
  CLI::App& command =
      *app.add_subcommand("tune", "Search for each solver's best settings, on any ranks");
  add_path(command, "EXPERIMENT", options->experiment, "A TOML file, whose lists are searched")
      ->required();
  command.add_option("--solver", options->filter.solvers, "Only this solver; may be repeated")
      ->type_name(kSolverType)
      ->allow_extra_args(false);
  command.add_option("--model", options->filter.models, "Only this model; may be repeated")
      ->type_name(kModelType)
      ->allow_extra_args(false);
  add_number(command, "--trials", options->trials, kFewestRaceTrials, kMostRaceTrials,
             "Trials for each search, in place of the file's");
  add_number(command, "--threads", options->threads, 1, kMostThreads,
             "Threads for each rank (default: its share of the cores)");
  command.add_flag("--dry-run", options->dry_run, "List the values to be tried, and run nothing");
  command.callback([&catalog, &build, &chosen, options] {
    chosen = [&catalog, &build, options] { return tune(catalog, build, *options); };
  });
}

void add_merge(CLI::App& app, Command& chosen) {
  const auto options = std::make_shared<MergeOptions>();
  CLI::App& merge = *app.add_subcommand("merge", "Join the results files of a run's shards");
  const auto read_parts = [options](const std::vector<std::string>& parts) {
    options->parts.assign(parts.begin(), parts.end());
  };
  merge
      .add_option_function<std::vector<std::string>>("PART", read_parts, "One file for each shard")
      ->type_name("FILE")
      ->required();
  add_path(merge, "-o,--output", options->output, "The joined file")->required();
  merge.add_flag("--partial", options->partial, "Allow missing and unfinished shards");
  merge.add_flag("--overwrite", options->overwrite, "Replace the output if it exists");
  merge.add_flag("--allow-mixed", options->allow_mixed,
                 "Merge although a model or a solver behaved differently in some shards");
  merge.callback([&chosen, options] {
    chosen = [options] {
      warn(merge_results(*options));
      const Results whole{options->output};
      const Tally tally = whole.tally(whole.manifest());
      print_summary(whole.manifest(), tally);
      if (tally.first_failure) warn({failures_text(tally)});
      return 0;
    };
  });
}

void add_replay(CLI::App& app, const Catalog& catalog, Command& chosen) {
  const auto options = std::make_shared<ReplayOptions>();
  CLI::App& command = *app.add_subcommand("replay", "Run one trial again, and show each step");
  add_path(command, "FILE", options->source, "An experiment, or its results")->required();
  add_number(command, "--case", options->case_index, 0, INT32_MAX, "As run --dry-run numbers them")
      ->required();
  add_number(command, "--trial", options->trial, 0, kMostTrials - 1, "Counting from 0")->required();
  add_number(command, "--threads", options->threads, 1, kMostThreads, "Threads (default: all)");
  add_path(command, "--folder", options->folder, "Where the model files of results have moved to")
      ->type_name("FOLDER");
  command.add_flag("--json", options->json, "Print one JSON object");
  command.callback([&catalog, &chosen, options] {
    chosen = [&catalog, options] {
      replay(catalog, *options);
      return 0;
    };
  });
}

}  // namespace

void add_experiment_commands(CLI::App& app, const Catalog& catalog, const Build& build,
                             Command& chosen) {
  add_run(app, catalog, build, chosen);
  add_tune(app, catalog, build, chosen);
  add_merge(app, chosen);
  add_replay(app, catalog, chosen);
}

}  // namespace atpomdp::detail
