#include <fmt/core.h>
#include <CLI/CLI.hpp>
#include <algorithm>
#include <cstdio>
#include <new>

#include <atpomdp/bench/detail/cli/commands.hpp>
#include <atpomdp/bench/detail/cli/examples.hpp>
#include <atpomdp/bench/detail/cli/mistakes.hpp>
#include <atpomdp/bench/detail/cli/shell_words.hpp>
#include <atpomdp/bench/detail/run/outcome.hpp>
#include <atpomdp/core/detail/watch.hpp>
#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {
namespace {

constexpr int kFailed = 1;

int fail(int code, std::string_view message) {
  fmt::print(stderr, "error: {}\n", message);
  return code;
}

// `help plan` is `plan --help`.
std::vector<std::string> with_help_as_flag(const CLI::App& app, std::vector<std::string> words) {
  if (words.empty() || words.front() != "help") return words;
  if (words.size() == 1 || words[1].starts_with('-') || words[1] == "help") return {"--help"};
  if (read_words(app, {words[1]}).command == &app) return {words[1]};
  return {words[1], "--help"};
}

// CLI11 alone says which lines are valid. Only one that it refuses is searched for a mistake.
int parse_and_run(CLI::App& app, const Catalog& catalog, const Reading& reading,
                  const Command& chosen) {
  std::vector<std::string> last_first(reading.words.size());
  std::ranges::transform(reading.words, last_first.rbegin(), &Word::text);
  const auto refuse = [&](const std::exception& error) {
    return fail(kBadInput, find_mistake(catalog, reading).value_or(error.what()));
  };
  try {
    app.parse(last_first);
  } catch (const CLI::CallForHelp& request) {
    return asks_for_help(reading) || !find_mistake(catalog, reading) ? app.exit(request)
                                                                     : refuse(request);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    return refuse(error);
  } catch (const InputError& error) {
    return refuse(error);
  }
  if (!chosen) {
    fmt::print("{}\n", app.help());
    std::fflush(stdout);
    return fail(kBadInput, "name a command");
  }
  try {
    return chosen();
  } catch (const InputError& error) {
    return fail(kBadInput, error.what() + flag_to_add(reading, error.key()));
  }
}

}  // namespace

int run_command_line(const Catalog& catalog, const Build& build, int argc,
                     const char* const* argv) {
  const std::string first_argument = argc > 0 ? argv[0] : "atpomdp";
  const std::vector<std::string> words(argv + std::min(argc, 1), argv + argc);
  CLI::App app{"Plans in POMDPs with proofs of optimality, and benchmarks planners.",
               program_command(first_argument)};
  Command chosen;
  try {
    app.set_version_flag("--version", "atpomdp " ATPOMDP_VERSION);
    app.require_subcommand(0, 1);
    add_plan_command(app, catalog, build, chosen);
    add_solve_command(app, catalog, build, chosen);
    add_draw_command(app, chosen);
    add_init_command(app, catalog, chosen);
    add_experiment_commands(app, catalog, build, chosen);
    add_model_commands(app, catalog, chosen);
    add_completion_command(app, first_argument, chosen);
    add_examples(app);
    if (!words.empty() && words.front() == "__complete") {
      print_completions(app, catalog, {words.begin() + 1, words.end()});
      return 0;
    }
    const int code =
        parse_and_run(app, catalog, read_words(app, with_help_as_flag(app, words)), chosen);
    return std::fflush(stdout) == 0 ? code : fail(kFailed, "cannot write to standard output");
  } catch (const CLI::ParseError& error) {
    return fail(kBadInput, error.what());
  } catch (const InputError& error) {
    return fail(kBadInput, error.what());
  } catch (const Interrupted& error) {
    return fail(kInterrupted, error.what());
  } catch (const std::bad_alloc&) {
    return fail(kFailed, "out of memory; a lower --memory makes a search stop in time");
  } catch (const std::exception& error) {
    return fail(kFailed, error.what());
  }
}

}  // namespace atpomdp::detail
