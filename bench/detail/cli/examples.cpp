#include <atpomdp/bench/detail/cli/examples.hpp>

#include <absl/strings/str_replace.h>
#include <fmt/core.h>
#include <CLI/CLI.hpp>
#include <algorithm>
#include <array>
#include <string_view>

namespace atpomdp::detail {
namespace {

struct Example {
  std::string_view command;  // empty for the program's own page
  std::string_view purpose;
  std::string_view line;  // in which @ stands for the program
};

// A test runs them in one folder, page by page, so one may use the files of an earlier one.
constexpr auto kExamples = std::to_array<Example>({
    {"", "Make one decision, with a proof that it is the best", "@ plan tiger --horizon 5"},
    {"", "Write a first experiment, and see how to run it", "@ init first.toml"},
    {"", "See the flags of one command, and more examples", "@ plan --help"},

    {"plan", "Prove which action is best over five steps", "@ plan tiger --horizon 5"},
    {"plan", "Plan after an action and its observation",
     "@ plan tiger --horizon 5 --history listen:tiger-left"},
    {"plan", "Take the best answer that one second gives", "@ plan tag --horizon 30 --time 1s"},
    {"plan", "Change a model's parameters",
     "@ plan rocksample --set size=4 --set rocks=4 --horizon 8"},
    {"plan", "Use another solver, and print JSON",
     "@ plan light-dark --solver pomcpow --horizon 20 --simulations 5000 --json"},

    {"solve", "Bound the value over an infinite horizon", "@ solve tiger"},
    {"solve", "Take the bounds that one second gives", "@ solve tag --time 1s"},
    {"solve", "Keep the policy that earns the lower bound", "@ solve tiger -o policy.json"},

    {"draw", "Draw the policy that `solve -o` wrote", "@ draw policy.json -o policy.dot"},
    {"draw", "Make a picture of it with Graphviz", "@ draw policy.json | dot -Tsvg -o policy.svg"},

    {"init", "Write experiment.toml", "@ init"},
    {"init", "Compare solvers on another model", "@ init rocks.toml --model rocksample"},
    {"init", "Only print the experiment", "@ init - --model light-dark"},

    {"run", "Play a few trials of the experiment that `init` wrote",
     "@ run experiment.toml -o experiment.h5 --trials 2"},
    {"run", "Share the trials between two MPI ranks",
     "mpirun -np 2 --bind-to none @ run experiment.toml -o ranks.h5 --trials 4"},
    {"run", "Only check the file, and list its cases", "@ run experiment.toml --dry-run"},
    {"run", "Play one half as a job of its own",
     "@ run experiment.toml -o part0.h5 --trials 2 --shard 0/2"},
    {"run", "And the other half", "@ run experiment.toml -o part1.h5 --trials 2 --shard 1/2"},

    {"tune", "Search briefly for one solver's best settings",
     "@ tune experiment.toml --solver pomcp --trials 20"},
    {"tune", "List the values that each search would try", "@ tune experiment.toml --dry-run"},

    {"merge", "Join the files that `run --shard` wrote", "@ merge -o all.h5 part0.h5 part1.h5"},
    {"merge", "Take what there is so far", "@ merge -o some.h5 part0.h5 --partial"},

    {"replay", "Show each step of a stored trial", "@ replay experiment.h5 --case 6 --trial 0"},
    {"replay", "Play a trial straight from the experiment",
     "@ replay experiment.toml --case 0 --trial 3 --json"},

    {"info", "See a model's sizes, and the solvers that serve it", "@ info tiger"},
    {"info", "See what a parameter changes", "@ info rocksample --set size=11 --set rocks=11"},

    {"export", "Write a built-in model as a file", "@ export tiger -o tiger.pomdp"},
    {"export", "Only print it", "@ export tiger --set accuracy=0.7 -o -"},

    {"list", "See every model and solver, with its settings", "@ list"},
    {"list", "The same for a program to read", "@ list --json"},

    {"completion", "In bash, or in ~/.bashrc", "source <(@ completion bash)"},
    {"completion", "In zsh, or in ~/.zshrc after compinit", "source <(@ completion zsh)"},
    {"completion", "In fish, or in ~/.config/fish/config.fish", "@ completion fish | source"},
});

std::string line_for(const Example& example, const CLI::App& program) {
  return absl::StrReplaceAll(std::string{example.line}, {{"@", program.get_name()}});
}

std::string examples_of(std::string_view command, const CLI::App& program) {
  std::string text = "Examples:";
  for (const Example& example : kExamples) {
    if (example.command == command)
      text += fmt::format("\n  # {}\n  {}", example.purpose, line_for(example, program));
  }
  return text;
}

}  // namespace

void add_examples(CLI::App& program) {
  program.footer(examples_of("", program));
  for (CLI::App* command : program.get_subcommands([](CLI::App*) { return true; }))
    command->footer(examples_of(command->get_name(), program));
}

std::string first_example(const CLI::App& command) {
  const CLI::App* program = command.get_parent();
  const auto* found = std::ranges::find(kExamples, command.get_name(), &Example::command);
  return program == nullptr || found == kExamples.end() ? "" : line_for(*found, *program);
}

}  // namespace atpomdp::detail
