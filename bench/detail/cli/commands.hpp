#pragma once

#include <functional>
#include <string>
#include <vector>

#include <atpomdp/bench/detail/run/build.hpp>

namespace CLI {
class App;
class Validator;
}  // namespace CLI

namespace atpomdp {
class Catalog;
}

namespace atpomdp::detail {

// Parsing sets this to the chosen command, which returns the exit code. An InputError that escapes
// it is printed, with the flag to add if its key names one, and exits with 2; any other exception
// exits with 1.
using Command = std::function<int()>;

// The exit code of a search or set-up that a signal ended, as a shell gives for Ctrl-C.
inline constexpr int kInterrupted = 130;

// Parses the arguments, runs the command, and returns the exit code.
int run_command_line(const Catalog& catalog, const Build& build, int argc, const char* const* argv);

void add_plan_command(CLI::App& app, const Catalog& catalog, const Build& build, Command& chosen);
void add_solve_command(CLI::App& app, const Catalog& catalog, const Build& build, Command& chosen);
void add_init_command(CLI::App& app, const Catalog& catalog, Command& chosen);
void add_draw_command(CLI::App& app, Command& chosen);
void add_model_commands(CLI::App& app, const Catalog& catalog, Command& chosen);
void add_experiment_commands(CLI::App& app, const Catalog& catalog, const Build& build,
                             Command& chosen);
// `first_argument` is argv[0], whose file name the script completes.
void add_completion_command(CLI::App& app, const std::string& first_argument, Command& chosen);

// Answers a completion script, which gives the words up to the one that is being typed. The first
// line is "files:" if a file's name will do, or else "words:", and then the start of that word that
// stays. Each other line is a candidate for the rest, a tab, and its help.
void print_completions(const CLI::App& program, const Catalog& catalog,
                       std::vector<std::string> words);

}  // namespace atpomdp::detail
