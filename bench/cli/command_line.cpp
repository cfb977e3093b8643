#include <fmt/core.h>
#include <CLI/CLI.hpp>
#include <cstdio>
#include <new>

#include <atpomdp/bench/cli/commands.hpp>
#include <atpomdp/bench/suite.hpp>

namespace atpomdp {
namespace {

constexpr int kFailed = 1;
constexpr int kBadInput = 2;

int fail(int code, std::string_view message) {
  fmt::print(stderr, "error: {}\n", message);
  return code;
}

}  // namespace

int Suite::main(int argc, const char* const* argv) const {
  CLI::App app{"Plans in POMDPs with proofs of optimality, and benchmarks planners."};
  detail::Command chosen;
  try {
    app.set_version_flag("--version", "atpomdp " ATPOMDP_VERSION);
    app.require_subcommand(0, 1);
    detail::add_plan_command(app, *this, chosen);
    detail::add_experiment_commands(app, *this, chosen);
    detail::add_model_commands(app, *this, chosen);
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
  } catch (const std::bad_alloc&) {
    return fail(kFailed, "out of memory; a lower --memory makes a search stop in time");
  } catch (const std::exception& error) {
    return fail(kFailed, error.what());
  }
}

}  // namespace atpomdp
