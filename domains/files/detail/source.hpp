#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace atpomdp::detail {

// A model file's text, with what both readers need to check it and to complain about it. A place
// is an offset into the text.
struct Source {
  std::string name;
  std::string_view text;
  std::vector<std::string>* warnings = nullptr;

  // Throws InputError: "NAME:LINE: CAUSE".
  [[noreturn]] void fail(std::size_t place, std::string_view cause) const;
  void warn(std::size_t place, std::string_view cause) const;

  // Each of these fails unless the word is what it asks for.
  [[nodiscard]] double number(std::size_t place, std::string_view word) const;
  [[nodiscard]] double probability(std::size_t place, std::string_view word) const;
  [[nodiscard]] double discount(std::size_t place, std::string_view word) const;
  void check_limit(std::size_t place, double count, std::size_t limit, std::string_view what) const;

  [[nodiscard]] std::ptrdiff_t line(std::size_t place) const;
  [[nodiscard]] std::string located(std::size_t place, std::string_view cause) const;
};

// Now and then tells the thread's Watch how far a task is. `total` is 0 if it is not known.
void note_reading(const char* task, std::size_t done, std::size_t total);

// The value of a word of digits. It is a double so that a huge count meets a limit, not an
// overflow.
std::optional<double> whole_number(std::string_view word);

// Whether the word is the keyword, in any case.
bool is_keyword(std::string_view word, std::string_view keyword);

bool starts_like_a_number(std::string_view word);

// Whether a distribution's sum is close enough to 1 to be rescaled.
bool sums_to_one(double sum);

}  // namespace atpomdp::detail
