#pragma once

#include <algorithm>
#include <cstddef>
#include <string_view>

#include <atpomdp/domains/files/detail/source.hpp>

namespace atpomdp::detail {

// Splits a .pomdp file into words, colons and stars.
class PomdpLexer {
 public:
  explicit PomdpLexer(std::string_view text) : text_{text} { take(); }

  // Empty at the end of the file.
  [[nodiscard]] std::string_view next() const { return text_.substr(begin_, end_ - begin_); }
  [[nodiscard]] std::size_t place() const { return begin_; }

  // Whether a line break lies between the next word and the last.
  [[nodiscard]] bool begins_line() const {
    return text_.substr(gap_, begin_ - gap_).find('\n') != std::string_view::npos;
  }

  // A word is a keyword only before a colon, so names such as `r` or `Start` stay usable. The end
  // of the file counts too.
  [[nodiscard]] bool at_statement() const {
    PomdpLexer ahead = *this;
    const std::string_view word = ahead.take();
    if (is_keyword(word, "start") &&
        (is_keyword(ahead.next(), "include") || is_keyword(ahead.next(), "exclude")))
      ahead.take();
    return word.empty() || ahead.next() == ":";
  }

  std::string_view take() {
    const std::string_view taken = next();
    gap_ = end_;
    for (begin_ = end_; begin_ < text_.size() && (is_space(text_[begin_]) || text_[begin_] == '#');
         ++begin_) {
      if (text_[begin_] == '#') begin_ = std::min(text_.find('\n', begin_), text_.size()) - 1;
    }
    end_ = begin_;
    while (end_ < text_.size() && !ends_word(text_[end_])) ++end_;
    if (end_ == begin_ && end_ < text_.size()) ++end_;
    return taken;
  }

  bool take_colon() {
    if (next() != ":") return false;
    take();
    return true;
  }

 private:
  // Old DOS editors end a file with Ctrl-Z.
  static bool is_space(char letter) {
    return letter == ' ' || (letter >= '\t' && letter <= '\r') || letter == 0x1a;
  }
  static bool ends_word(char letter) {
    return is_space(letter) || letter == ':' || letter == '*' || letter == '#';
  }

  std::string_view text_;
  std::size_t gap_ = 0;  // where the last word ended
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
};

}  // namespace atpomdp::detail
