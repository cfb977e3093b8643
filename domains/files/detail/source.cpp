#include <atpomdp/domains/files/detail/source.hpp>

#include <absl/strings/ascii.h>
#include <fmt/core.h>
#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>

#include <atpomdp/core/detail/text.hpp>
#include <atpomdp/core/detail/watch.hpp>
#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {

std::ptrdiff_t Source::line(std::size_t place) const {
  const std::size_t last = text.empty() ? 0 : text.size() - 1;
  return 1 + std::ranges::count(text.substr(0, std::min(place, last)), '\n');
}

std::string Source::located(std::size_t place, std::string_view cause) const {
  return fmt::format("{}:{}: {}", name, line(place), cause);
}

void Source::fail(std::size_t place, std::string_view cause) const {
  throw InputError{located(place, cause)};
}

void Source::warn(std::size_t place, std::string_view cause) const {
  if (warnings != nullptr) warnings->push_back(located(place, cause));
}

double Source::number(std::size_t place, std::string_view word) const {
  if (word == "0") return 0;
  const std::string_view digits =
      word.starts_with('+') && !word.starts_with("+-") ? word.substr(1) : word;
  double value = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  if (error == std::errc::invalid_argument || end != digits.data() + digits.size()) {
    const bool comma = starts_like_a_number(word) && word.find(',') != std::string_view::npos;
    fail(place, fmt::format("{} is not a number{}", in_quotes(word),
                            comma ? "; write a decimal point, and no comma" : ""));
  }
  // Too small a number is 0, and too large a one infinite.
  if (error != std::errc{}) value = std::strtod(std::string{digits}.c_str(), nullptr);
  if (!std::isfinite(value)) fail(place, fmt::format("{} is not a finite number", in_quotes(word)));
  // Values are summed over horizons, and must stay finite.
  if (std::abs(value) > 1e150)
    fail(place, fmt::format("{} is larger than the limit of 1e150", in_quotes(word)));
  return value;
}

double Source::probability(std::size_t place, std::string_view word) const {
  const double value = number(place, word);
  // A program that writes 1 − p − q can leave a trace of rounding below 0.
  constexpr double kRounding = 1e-9;
  if (value < -kRounding)
    fail(place, fmt::format("the probability {} is negative", in_quotes(word)));
  return value > 0 ? value : 0;
}

double Source::discount(std::size_t place, std::string_view word) const {
  const double value = number(place, word);
  if (value < 0 || value > 1)
    fail(place, fmt::format("the discount {} is not from 0 to 1", in_quotes(word)));
  return value;
}

void Source::check_limit(std::size_t place, double count, std::size_t limit,
                         std::string_view what) const {
  if (count > static_cast<double>(limit)) {
    fail(place, fmt::format("{:.15g} {} are more than the limit of {}", count, what, limit));
  }
}

void note_reading(const char* task, std::size_t done, std::size_t total) {
  constexpr std::size_t kPeriod = 4096;
  if (done % kPeriod != kPeriod - 1) return;
  Watch::note_set_up(task, total > 0 ? static_cast<double>(done) / static_cast<double>(total) : 0);
}

std::optional<double> whole_number(std::string_view word) {
  double value = 0;
  for (const char letter : word) {
    if (letter < '0' || letter > '9') return std::nullopt;
    value = 10 * value + (letter - '0');
  }
  return word.empty() ? std::nullopt : std::optional{value};
}

bool is_keyword(std::string_view word, std::string_view keyword) {
  return std::ranges::equal(word, keyword, {}, &absl::ascii_tolower, &absl::ascii_tolower);
}

bool starts_like_a_number(std::string_view word) {
  return !word.empty() &&
         (absl::ascii_isdigit(word[0]) || word[0] == '-' || word[0] == '+' || word[0] == '.');
}

bool sums_to_one(double sum) { return std::abs(sum - 1) <= 1e-4 + 1e-12; }

}  // namespace atpomdp::detail
