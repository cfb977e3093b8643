#include <atpomdp/bench/detail/spec/toml_text.hpp>

#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>
#include <fmt/core.h>
#include <algorithm>
#include <nlohmann/json.hpp>

#include <atpomdp/core/detail/text.hpp>
#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {

// JSON's strings are TOML's, but for DEL. A no-break space would be read as a space.
std::string toml_string(const std::string& text) {
  try {
    return absl::StrReplaceAll(nlohmann::json(text).dump(),
                               {{"\x7f", "\\u007f"}, {"\xc2\xa0", "\\u00a0"}});
  } catch (const nlohmann::json::type_error&) {
    throw InputError{
        fmt::format("an experiment cannot hold {}, which is not UTF-8", in_quotes(text))};
  }
}

std::string toml_key(const std::string& name) {
  const auto is_bare = [](char letter) { return absl::ascii_isalnum(letter) || letter == '_'; };
  return !name.empty() && std::ranges::all_of(name, is_bare) ? name : toml_string(name);
}

}  // namespace atpomdp::detail
