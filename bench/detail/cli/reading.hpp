#pragma once

#include <string>
#include <vector>

namespace CLI {
class App;
class Option;
}  // namespace CLI

// What each word of a command line is, as CLI11 will take it. Unlike CLI11, this can read a line
// that is wrong or unfinished, so mistakes and completions are found from it.
namespace atpomdp::detail {

struct Word {
  enum class Role { command, flag, value, positional, separator };

  std::string text;  // as it was given, but with hyphens for the underscores in a known flag's name
  Role role = Role::positional;
  // A flag's option, or the one that a value or a positional fills. Null if there is none.
  const CLI::Option* option = nullptr;
};

struct Reading {
  const CLI::App* command = nullptr;  // the program's own until a word names one
  std::vector<Word> words{};
  const CLI::Option* awaited = nullptr;  // a last flag that still needs its value

  // The positional that a further word would fill, or null.
  [[nodiscard]] const CLI::Option* next_positional() const;
  [[nodiscard]] bool has(const CLI::Option* option) const;
  // The text that was given for the option with this type name, such as MODEL, or else "".
  [[nodiscard]] std::string given(const std::string& type) const;
};

// `arguments` do not include the program's name.
Reading read_words(const CLI::App& program, const std::vector<std::string>& arguments);

// The name in "--max_edges=5", as the option has it: "max-edges".
std::string flag_name(const std::string& word);
// The command's flag of this name, which may have underscores, or null.
const CLI::Option* flag_named(const CLI::App& command, const std::string& name);
std::vector<const CLI::Option*> flags_of(const CLI::App& command);
std::vector<const CLI::App*> commands_of(const CLI::App& program);
bool needs_value(const CLI::Option& option);

}  // namespace atpomdp::detail
