#include <atpomdp/bench/detail/cli/reading.hpp>

#include <absl/strings/ascii.h>
#include <CLI/CLI.hpp>
#include <algorithm>
#include <utility>

namespace atpomdp::detail {
namespace {

bool is_flag_word(const std::string& word) {
  if (word.starts_with("--")) return word.size() > 2 && word[2] != '-';
  return word.size() > 1 && word[0] == '-' && !absl::ascii_isdigit(word[1]);
}

// Short flags may share a word, and the rest of the word after one that takes a value is that.
void read_short_flags(const std::string& text, Reading& reading) {
  const CLI::Option* option = nullptr;
  for (std::size_t at = 1; at < text.size(); ++at) {
    option = reading.command->get_option_no_throw(std::string{'-', text[at]});
    if (option == nullptr) break;
    if (!needs_value(*option)) continue;
    if (at + 1 == text.size()) reading.awaited = option;
    break;
  }
  reading.words.push_back({text, Word::Role::flag, option});
}

// Gives the option if a value may follow it, but need not.
const CLI::Option* read_long_flag(const std::string& text, Reading& reading) {
  const std::string name = flag_name(text);
  const std::string rest = text.substr(2 + name.size());
  const CLI::Option* option = flag_named(*reading.command, name);
  reading.words.push_back(
      {option == nullptr ? text : "--" + name + rest, Word::Role::flag, option});
  if (option == nullptr || rest.size() > 1) return nullptr;
  if (needs_value(*option)) reading.awaited = option;
  return option->get_items_expected_max() > 0 ? option : nullptr;
}

void read_positional(const std::string& text, Reading& reading) {
  for (const CLI::App* command : commands_of(*reading.command)) {
    if (command->get_name() != text) continue;
    reading.command = command;
    reading.words.push_back({text, Word::Role::command});
    return;
  }
  reading.words.push_back({text, Word::Role::positional, reading.next_positional()});
}

}  // namespace

const CLI::Option* Reading::next_positional() const {
  for (const CLI::Option* option : command->get_options()) {
    if (option->get_positional() && (!has(option) || option->get_items_expected_max() > 1))
      return option;
  }
  return nullptr;
}

bool Reading::has(const CLI::Option* option) const {
  return std::ranges::count(words, option, &Word::option) > 0;
}

std::string Reading::given(const std::string& type) const {
  for (const Word& word : words) {
    if (word.option == nullptr || word.option->get_type_name() != type) continue;
    if (word.role != Word::Role::flag) return word.text;
    if (const std::size_t equals = word.text.find('='); equals != std::string::npos)
      return word.text.substr(equals + 1);
  }
  return "";
}

Reading read_words(const CLI::App& program, const std::vector<std::string>& arguments) {
  Reading reading{.command = &program};
  bool has_flags = true;
  const CLI::Option* open = nullptr;
  for (const std::string& text : arguments) {
    const CLI::Option* may_take = std::exchange(open, nullptr);
    // CLI11 keeps the last word for a positional that still lacks one.
    const bool is_kept = &text == &arguments.back() && reading.next_positional() != nullptr;
    if (reading.awaited != nullptr) {
      reading.words.push_back({text, Word::Role::value, std::exchange(reading.awaited, nullptr)});
    } else if (has_flags && text == "--") {
      has_flags = false;
      reading.words.push_back({text, Word::Role::separator});
    } else if (has_flags && is_flag_word(text) && text.starts_with("--")) {
      open = read_long_flag(text, reading);
    } else if (has_flags && is_flag_word(text)) {
      read_short_flags(text, reading);
    } else if (may_take != nullptr && !is_kept) {
      reading.words.push_back({text, Word::Role::value, may_take});
    } else {
      read_positional(text, reading);
    }
  }
  return reading;
}

std::string flag_name(const std::string& word) {
  std::string name = word.substr(0, word.find('='));
  name.erase(0, name.starts_with("--") ? 2 : name.starts_with('-') ? 1 : 0);
  std::ranges::replace(name, '_', '-');
  return name;
}

const CLI::Option* flag_named(const CLI::App& command, const std::string& name) {
  return name.empty() ? nullptr : command.get_option_no_throw("--" + flag_name("--" + name));
}

std::vector<const CLI::Option*> flags_of(const CLI::App& command) {
  return command.get_options([](const CLI::Option* option) { return option->nonpositional(); });
}

std::vector<const CLI::App*> commands_of(const CLI::App& program) {
  return program.get_subcommands([](const CLI::App*) { return true; });
}

bool needs_value(const CLI::Option& option) { return option.get_items_expected_min() > 0; }

}  // namespace atpomdp::detail
