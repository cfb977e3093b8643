#include <atpomdp/bench/detail/cli/belief_input.hpp>

#include <absl/strings/str_split.h>
#include <fmt/format.h>
#include <cstdio>
#include <filesystem>
#include <utility>
#include <vector>

#include <atpomdp/core/detail/text.hpp>
#include <atpomdp/core/error.hpp>
#include <atpomdp/core/parameters.hpp>

namespace atpomdp::detail {
namespace {

// Plain numbers are never a file's name, whatever the folder holds.
bool names_a_file(const std::string& argument) {
  if (argument.find_first_not_of("0123456789.,+-eE \t") == std::string::npos) return false;
  std::error_code ignored;
  return argument.find(',') == std::string::npos || std::filesystem::exists(argument, ignored);
}

// Commas, semicolons, spaces or line breaks part the numbers. They may stand in brackets or quotes,
// as in JSON, and a comment runs from # to the end of its line.
std::string listed_numbers(const std::string& text, const std::string& source) {
  std::vector<std::string> numbers;
  bool follows_comma = false;
  int line_number = 0;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    ++line_number;
    const auto refusal = [&](const std::string& cause) {
      return InputError{fmt::format("{}:{}: {}", source, line_number, cause), "belief"};
    };
    bool is_first = true;
    for (const absl::string_view field :
         absl::StrSplit(line.substr(0, line.find('#')), absl::ByAnyChar(",;"))) {
      if (!std::exchange(is_first, false) &&
          (std::exchange(follows_comma, true) || numbers.empty()))
        throw refusal("a probability is missing before a comma or semicolon");
      for (const absl::string_view word :
           absl::StrSplit(field, absl::ByAnyChar(" \t[]\""), absl::SkipEmpty{})) {
        try {
          (void)Parameters{{"p", numbers.emplace_back(word)}}.real("p", 0);
        } catch (const InputError&) {
          throw refusal(fmt::format("{} is not a probability", in_quotes(numbers.back())));
        }
        follows_comma = false;
      }
    }
  }
  if (numbers.empty()) throw InputError{source + " holds no belief", "belief"};
  return fmt::format("{}", fmt::join(numbers, ","));
}

}  // namespace

std::string read_belief(const std::string& argument) {
  if (argument == "-") return listed_numbers(read_text(stdin, "standard input"), "standard input");
  return names_a_file(argument) ? listed_numbers(read_text(argument), argument) : argument;
}

}  // namespace atpomdp::detail
