#include <atpomdp/domains/files/detail/pomdp_names.hpp>

#include <absl/strings/ascii.h>
#include <fmt/core.h>
#include <algorithm>
#include <tuple>

#include <atpomdp/core/detail/text.hpp>
#include <atpomdp/core/parameters.hpp>

namespace atpomdp::detail {
namespace {

std::vector<std::string> header_keywords() {
  return {"discount", "values", "states", "actions", "observations", "start"};
}

bool is_header_keyword(std::string_view word) {
  return std::ranges::any_of(header_keywords(),
                             [&](const std::string& keyword) { return is_keyword(word, keyword); });
}

bool is_statement_keyword(std::string_view word) {
  return is_header_keyword(word) || is_keyword(word, "T") || is_keyword(word, "O") ||
         is_keyword(word, "R");
}

// Single letters in lower case, and words with digits, are far likelier to be names.
bool resembles_keyword(std::string_view word) {
  if (word == "T" || word == "O" || word == "R" || is_header_keyword(word)) return true;
  return word.size() > 4 && std::ranges::all_of(word, absl::ascii_isalpha) &&
         suggestion(word, header_keywords()).ends_with('?');
}

bool can_be_name(std::string_view word) {
  return !starts_like_a_number(word) && word != "*" && word != ":" &&
         std::ranges::none_of(word, [](unsigned char letter) { return letter < ' '; });
}

}  // namespace

std::string not_a_statement(std::string_view word) {
  if (is_statement_keyword(word)) return fmt::format("{} lacks its colon", in_quotes(word));
  return fmt::format(
      "{} is an unknown statement; expected discount:, values:, states:, actions:, "
      "observations:, start:, T:, O: or R:",
      in_quotes(word));
}

void PomdpNames::read(PomdpLexer& lexer, std::size_t statement, std::size_t limit) {
  place_ = statement;
  whole_number(lexer.next()) ? read_numbers(lexer, limit) : read_words(lexer, limit);
  if (size() == 0)
    source_.fail(place_, fmt::format("a model needs at least one {}", names_.kind()));
}

void PomdpNames::read_numbers(PomdpLexer& lexer, std::size_t limit) {
  const double first = whole_number(lexer.take()).value_or(0);
  double listed = 1;
  for (; whole_number(lexer.next()) && !lexer.at_statement(); lexer.take(), ++listed) {
    if (first == 0 && whole_number(lexer.next()) == listed) continue;
    source_.fail(lexer.place(),
                 fmt::format("{0}s: takes one count, or names that begin with a letter. Numbers "
                             "can name {0}s only as 0 1 2 and so on, because a number is also an "
                             "index from 0",
                             names_.kind()));
  }
  const double count = listed > 1 ? listed : first;
  source_.check_limit(place_, count, limit, names_.kind() + "s");
  if (listed > 1)
    source_.warn(place_,
                 fmt::format("the list of numbers is read as {}s: {}", names_.kind(), count));
  names_.number(static_cast<std::size_t>(count), "");
}

void PomdpNames::read_words(PomdpLexer& lexer, std::size_t limit) {
  std::string_view leader;  // the first word of this line, unless the list began on it
  std::size_t leader_place = 0;
  const auto refuse_line = [&] { source_.fail(leader_place, not_a_statement(leader)); };
  for (bool is_first = true; !lexer.at_statement(); is_first = false) {
    const std::size_t place = lexer.place();
    const bool leads = lexer.begins_line() && !is_first;
    const std::string_view word = lexer.take();
    if (leads) std::tie(leader, leader_place) = std::pair{word, place};
    if (!can_be_name(word)) {
      if (!leads && resembles_keyword(leader)) refuse_line();
      source_.fail(place, fmt::format("expected a count, or names that begin with a letter, but "
                                      "found {}",
                                      in_quotes(word)));
    }
    const Index index = size();
    names_.add(source_, place, word);
    source_.check_limit(place_, size(), limit, names_.kind() + "s");
    if (size() == index) continue;
    const bool has_sequel = !lexer.begins_line() && !lexer.next().empty();
    const bool is_like_statement =
        has_sequel && (leads ? resembles_keyword(word)
                             : !is_first && !lexer.at_statement() && is_header_keyword(word));
    if (is_like_statement || !leader.empty())
      suspects_.push_back({index, place, is_like_statement});
  }
  // The list has ended at a colon, in a line that begins with no keyword.
  if (!leader.empty() && !lexer.begins_line() && !lexer.next().empty() &&
      !is_statement_keyword(lexer.next())) {
    refuse_line();
  }
  is_named_.resize(size());
}

Index PomdpNames::find(std::size_t place, std::string_view word) {
  const Index index = names_.find(source_, place, word);
  if (index < is_named_.size()) is_named_[index] = true;
  return index;
}

const PomdpNames::Suspect* PomdpNames::first_uncleared(bool like_statement) const {
  const auto found = std::ranges::find_if(suspects_, [&](const Suspect& suspect) {
    return suspect.is_like_statement == like_statement &&
           (suspect.index >= is_named_.size() || !is_named_[suspect.index]);
  });
  return found == suspects_.end() ? nullptr : &*found;
}

std::optional<std::string> PomdpNames::swallowed_statement() const {
  const Suspect* suspect = first_uncleared(true);
  if (suspect == nullptr) return std::nullopt;
  return source_.located(suspect->place, not_a_statement(names_.name(suspect->index)));
}

void PomdpNames::judge_suspects() const {
  if (const Suspect* suspect = first_uncleared(true))
    source_.fail(suspect->place, not_a_statement(names_.name(suspect->index)));
  if (const Suspect* suspect = first_uncleared(false)) {
    source_.warn(suspect->place,
                 fmt::format("{} is read as one more {}, but may be a stray word: no later "
                             "statement names it, or gives it a number of its own",
                             in_quotes(names_.name(suspect->index)), names_.kind()));
  }
}

}  // namespace atpomdp::detail
