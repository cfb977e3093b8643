#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <atpomdp/domains/files/detail/name_list.hpp>
#include <atpomdp/domains/files/detail/pomdp_lexer.hpp>

namespace atpomdp::detail {

// Why a word that should begin a statement does not.
std::string not_a_statement(std::string_view word);

// The states, actions or observations of a .pomdp file.
//
// The format has no end mark for a list of names, so the list would swallow a stray word, or a
// statement that lacks its colon. A name that could be one of those is a *suspect*. The rest of the
// file clears it by naming it, or by giving a row with a number for each name.
class PomdpNames {
 public:
  PomdpNames(const Source& source, std::string kind) : source_{source}, names_{std::move(kind)} {}

  // Reads what follows the colon of the statement that begins at `statement`.
  void read(PomdpLexer& lexer, std::size_t statement, std::size_t limit);

  [[nodiscard]] const NameList& list() const { return names_; }
  [[nodiscard]] Index size() const { return names_.size(); }
  // Where the list begins.
  [[nodiscard]] std::size_t place() const { return place_; }

  // As NameList::find, and it clears the name.
  Index find(std::size_t place, std::string_view word);
  // The file has given a number for each name.
  void clear_all() { suspects_.clear(); }

  // What is wrong, if a suspect that is not cleared looks like a statement.
  [[nodiscard]] std::optional<std::string> swallowed_statement() const;
  // At the end of the file: fails for such a suspect, and warns of any other.
  void judge_suspects() const;

 private:
  struct Suspect {
    Index index;
    std::size_t place;
    bool is_like_statement;
  };

  void read_numbers(PomdpLexer& lexer, std::size_t limit);
  void read_words(PomdpLexer& lexer, std::size_t limit);
  [[nodiscard]] const Suspect* first_uncleared(bool like_statement) const;

  const Source& source_;
  NameList names_;
  std::size_t place_ = 0;
  std::vector<Suspect> suspects_;
  std::vector<bool> is_named_;  // later in the file
};

}  // namespace atpomdp::detail
