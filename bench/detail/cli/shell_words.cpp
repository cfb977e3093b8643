#include <atpomdp/bench/detail/cli/shell_words.hpp>

#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>
#include <unistd.h>
#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <string_view>

namespace atpomdp::detail {
namespace {

bool can_be_started(const std::filesystem::path& file) {
  std::error_code ignored;
  return std::filesystem::is_regular_file(file, ignored) && ::access(file.c_str(), X_OK) == 0;
}

// The file that a shell would start for this name, or an empty path.
std::filesystem::path found_on_path(const std::filesystem::path& name) {
  const char* folders = std::getenv("PATH");
  for (const absl::string_view folder : absl::StrSplit(folders == nullptr ? "" : folders, ':')) {
    std::filesystem::path file = std::filesystem::path{std::string{folder}} / name;
    if (!folder.empty() && can_be_started(file)) return file;
  }
  return {};
}

}  // namespace

std::string shell_word(const std::string& text) {
  const auto is_plain = [](char letter) {
    return absl::ascii_isalnum(letter) ||
           std::string_view{"+,-./:@_"}.find(letter) != std::string_view::npos;
  };
  if (!text.empty() && std::ranges::all_of(text, is_plain)) return text;
  return "'" + absl::StrReplaceAll(text, {{"'", "'\\''"}}) + "'";
}

std::string shell_path(const std::string& path) {
  return shell_word(path.starts_with('-') ? "./" + path : path);
}

std::string program_command(const std::string& first_argument) {
  const std::filesystem::path given{first_argument};
  const std::filesystem::path found = found_on_path(given.filename());
  std::error_code ignored;
  const bool is_script = given.extension() == ".py" && std::filesystem::exists(given, ignored);
  if (!found.empty() && ((!given.has_parent_path() && !is_script) ||
                         std::filesystem::equivalent(found, given, ignored)))
    return shell_word(given.filename());
  if (can_be_started(given)) return shell_word(given.has_parent_path() ? given : "." / given);
  return is_script ? "python3 " + shell_path(given) : "atpomdp";
}

}  // namespace atpomdp::detail
