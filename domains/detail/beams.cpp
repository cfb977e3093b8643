#include <atpomdp/domains/detail/beams.hpp>

#include <absl/strings/str_split.h>
#include <fmt/core.h>
#include <algorithm>
#include <vector>

#include <atpomdp/core/error.hpp>
#include <atpomdp/core/parameters.hpp>

namespace atpomdp::detail {

Beams parse_beams(const std::string& text) {
  const std::vector<std::string> words = absl::StrSplit(text, '/');
  Beams readings{};
  if (words.size() != readings.size()) {
    throw InputError{
        fmt::format("an observation is eight readings, such as 1/2/3/4/5/6/7/8, not '{}'", text)};
  }
  std::ranges::transform(words, readings.begin(), [](const std::string& word) {
    return Parameters{{"a reading", word}}.real("a reading");
  });
  return readings;
}

}  // namespace atpomdp::detail
