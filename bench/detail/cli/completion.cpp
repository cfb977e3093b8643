// `atpomdp completion`: a shell's script, and the answers to what that script asks.
#include <absl/strings/str_replace.h>
#include <fmt/format.h>
#include <CLI/CLI.hpp>
#include <filesystem>
#include <memory>

#include <atpomdp/bench/detail/cli/candidates.hpp>
#include <atpomdp/bench/detail/cli/commands.hpp>
#include <atpomdp/bench/detail/cli/shell_words.hpp>
#include <atpomdp/bench/detail/run/summary.hpp>
#include <atpomdp/core/detail/text.hpp>

#include "completion_scripts.hpp"  // CMake makes it from the files of completion/

namespace atpomdp::detail {
namespace {

std::vector<std::string> shell_names() {
  std::vector<std::string> names;
  names.reserve(kCompletionScripts.size());
  for (const auto& [shell, script] : kCompletionScripts) names.emplace_back(shell);
  return names;
}

int print_script(const std::string& shell, const std::string& first_argument) {
  const std::size_t index = Parameters{{"the shell", shell}}.choice("the shell", shell_names());
  const std::string name = std::filesystem::path{first_argument}.filename();
  // The three shells quote in different ways.
  if (shell_word(name) != name || name.starts_with('-')) {
    throw InputError{
        fmt::format("a program named {} cannot be completed; rename it with only letters, digits, "
                    "dots, hyphens and underscores",
                    in_quotes(name))};
  }
  fmt::print("{}", absl::StrReplaceAll(kCompletionScripts.at(index).second, {{"@PROGRAM@", name}}));
  return 0;
}

}  // namespace

void print_completions(const CLI::App& program, const Catalog& catalog,
                       std::vector<std::string> words) {
  std::string typed;
  if (!words.empty()) {
    typed = words.back();
    words.pop_back();
  }
  const Completions found = complete_word(program, catalog, words, typed);
  fmt::print("{}:{}\n", found.has_files ? "files" : "words", on_one_line(found.head));
  for (const auto& [word, help] : found.candidates)
    fmt::print("{}\t{}\n", on_one_line(word), on_one_line(help));
}

void add_completion_command(CLI::App& app, const std::string& first_argument, Command& chosen) {
  const auto shell = std::make_shared<std::string>();
  CLI::App& command = *app.add_subcommand(
      "completion", "Print a script with which a shell completes these commands");
  command.add_option("SHELL", *shell, "The shell that will read it")
      ->type_name(fmt::format("{}", fmt::join(shell_names(), "|")))
      ->required();
  command.callback([&chosen, shell, first_argument] {
    chosen = [shell, first_argument] { return print_script(*shell, first_argument); };
  });
}

}  // namespace atpomdp::detail
