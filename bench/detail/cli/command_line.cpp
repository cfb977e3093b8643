#include <fmt/core.h>
#include <CLI/CLI.hpp>
#include <cstdio>
#include <new>

#include <atpomdp/bench/detail/cli/commands.hpp>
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

}  // namespace

int run_command_line(const Catalog& catalog, const Build& build, int argc,
                     const char* const* argv) {
  CLI::App app{"Plans in POMDPs with proofs of optimality, and benchmarks planners.",
               program_command(argc > 0 ? argv[0] : "")};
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
    app.parse(argc, argv);
    if (!chosen) return fail(kBadInput, "name a command; --help lists them");
    const int code = chosen();
    return std::fflush(stdout) == 0 ? code : fail(kFailed, "cannot write to standard output");
  } catch (const CLI::Success& request) {
    return app.exit(request);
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
