#include <atpomdp/core/parameters.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>
#include <optional>

#include <atpomdp/core/error.hpp>

namespace atpomdp {
namespace {

struct Unit {
  std::string_view suffix;
  double scale;
};

// A finite number followed by one of the units.
std::optional<double> quantity(std::string_view text, std::initializer_list<Unit> units) {
  if (text.starts_with('+')) text.remove_prefix(1);
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc{}) return std::nullopt;
  text.remove_prefix(end - text.data());
  if (text.starts_with(' ')) text.remove_prefix(1);
  for (const auto& [suffix, scale] : units) {
    if (text == suffix && std::isfinite(number * scale)) return number * scale;
  }
  return std::nullopt;
}

[[noreturn]] void refuse(std::string_view name, std::string_view wanted, std::string_view text) {
  throw InputError{fmt::format("{} must be {}, not '{}'", name, wanted, text), name};
}

template <class Number>
void check_range(std::string_view name, std::string_view text, Number value, Number least,
                 Number most) {
  if (value < least) refuse(name, fmt::format("at least {}", least), text);
  if (value > most) refuse(name, fmt::format("at most {}", most), text);
}

// The letters to add, drop or change, where swapping two neighbours counts as one.
std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<std::size_t> last = row;
  std::vector<std::size_t> before_last = row;
  for (std::size_t done = 1; done <= from.size(); ++done) {
    before_last.swap(last);
    last.swap(row);
    row[0] = done;
    for (std::size_t at = 1; at <= to.size(); ++at) {
      const std::size_t replaced = last[at - 1] + (from[done - 1] == to[at - 1] ? 0 : 1);
      row[at] = std::min({replaced, last[at] + 1, row[at - 1] + 1});
      if (done > 1 && at > 1 && from[done - 1] == to[at - 2] && from[done - 2] == to[at - 1])
        row[at] = std::min(row[at], before_last[at - 2] + 1);
    }
  }
  return row.back();
}

std::string in_lower_case(std::string_view text) {
  std::string lower{text};
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter += 'a' - 'A';
  }
  return lower;
}

void check_type(const Parameters& values, const Parameter& parameter) {
  switch (parameter.type) {
    case Parameter::Type::integer:
      (void)values.integer(parameter.name);
      break;
    case Parameter::Type::real:
      (void)values.real(parameter.name);
      break;
    case Parameter::Type::flag:
      (void)values.flag(parameter.name);
      break;
    case Parameter::Type::duration:
      (void)values.seconds(parameter.name);
      break;
    case Parameter::Type::bytes:
      (void)values.bytes(parameter.name);
      break;
    case Parameter::Type::text:
      break;
  }
}

}  // namespace

const std::string& Parameters::text(std::string_view name) const {
  const auto found = values_.find(name);
  if (found == values_.end()) throw InputError{fmt::format("{} must be given", name), name};
  return found->second;
}

std::int64_t Parameters::integer(std::string_view name, std::int64_t least,
                                 std::int64_t most) const {
  const std::string& given = text(name);
  std::int64_t value = 0;
  const auto [end, error] = std::from_chars(given.data(), given.data() + given.size(), value);
  if (error != std::errc{} || end != given.data() + given.size()) {
    const auto number = quantity(given, {{"", 1}});  // such as 1e6
    if (!number || *number != std::trunc(*number) || std::abs(*number) > 0x1p53) {
      refuse(name, "a whole number", given);
    }
    value = static_cast<std::int64_t>(*number);
  }
  check_range(name, given, value, least, most);
  return value;
}

double Parameters::real(std::string_view name, double least, double most) const {
  const auto value = quantity(text(name), {{"", 1}});
  if (!value) refuse(name, "a finite number", text(name));
  check_range(name, text(name), *value, least, most);
  return *value;
}

bool Parameters::flag(std::string_view name) const { return choice(name, {"false", "true"}) == 1; }

double Parameters::seconds(std::string_view name) const {
  const auto value = quantity(
      text(name), {{"", 1}, {"s", 1}, {"ms", 1e-3}, {"us", 1e-6}, {"min", 60}, {"h", 3600}});
  if (!value || *value < 0) refuse(name, "a duration such as 50ms or 1.5s", text(name));
  return *value;
}

std::uint64_t Parameters::bytes(std::string_view name) const {
  const auto value = quantity(text(name), {{"", 1},
                                           {"B", 1},
                                           {"kB", 1e3},
                                           {"KB", 1e3},
                                           {"MB", 1e6},
                                           {"GB", 1e9},
                                           {"K", 0x1p10},
                                           {"M", 0x1p20},
                                           {"G", 0x1p30},
                                           {"KiB", 0x1p10},
                                           {"MiB", 0x1p20},
                                           {"GiB", 0x1p30},
                                           {"TB", 1e12},
                                           {"T", 0x1p40},
                                           {"TiB", 0x1p40}});
  if (!value || *value < 1 || *value > 0x1p62)
    refuse(name, "a size such as 512MB or 4GiB", text(name));
  return static_cast<std::uint64_t>(*value);
}

std::size_t Parameters::choice(std::string_view name,
                               const std::vector<std::string>& choices) const {
  const auto found = std::ranges::find(choices, text(name));
  if (found == choices.end()) {
    const auto nearest = detail::nearest_name(text(name), choices);
    throw InputError{fmt::format("{} must be one of {}, not '{}'{}", name, fmt::join(choices, ", "),
                                 text(name), nearest ? "; did you mean '" + *nearest + "'?" : ""),
                     name};
  }
  return found - choices.begin();
}

Parameters Parameters::completed(std::span<const Parameter> known, std::string_view owner) const {
  std::vector<std::string> names;
  for (const Parameter& parameter : known) names.push_back(parameter.name);
  for (const auto& [name, value] : values_) {
    if (std::ranges::find(names, name) == names.end()) {
      throw InputError{
          fmt::format("{} has no parameter '{}'; {}", owner, name, detail::suggestion(name, names)),
          name};
    }
  }
  Parameters all = *this;
  for (const Parameter& parameter : known) {
    if (has(parameter.name)) {
      check_type(*this, parameter);
    } else if (!parameter.fallback.empty()) {
      all.set(parameter.name, parameter.fallback);
    }
  }
  return all;
}

std::optional<std::string> detail::nearest_name(std::string_view name,
                                                const std::vector<std::string>& known) {
  if (known.empty()) return std::nullopt;
  constexpr std::size_t kLongestCompared = 100;
  const std::string given = in_lower_case(name.substr(0, kLongestCompared));
  const auto distance = [&](const std::string& other) {
    return edit_distance(given, in_lower_case(other));
  };
  const std::string& nearest = *std::ranges::min_element(known, {}, distance);
  if (distance(nearest) > std::min<std::size_t>(2, name.size() / 2)) return std::nullopt;
  return nearest;
}

std::string detail::suggestion(std::string_view name, const std::vector<std::string>& known) {
  if (known.empty()) return "there are none";
  if (const auto nearest = nearest_name(name, known))
    return fmt::format("did you mean '{}'?", *nearest);
  constexpr std::size_t kMostListed = 30;
  const auto listed = std::span{known}.first(std::min(known.size(), kMostListed));
  return fmt::format("choose from {}{}", fmt::join(listed, ", "),
                     listed.size() < known.size() ? ", ..." : "");
}

}  // namespace atpomdp
