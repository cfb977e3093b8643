#pragma once

#include <algorithm>
#include <cstddef>
#include <string_view>

namespace atpomdp::detail {

// Splits a .pomdp file into words, colons and stars.
class PomdpLexer {
 public:
  explicit PomdpLexer(std::string_view text) : text_{text} { take(); }

  // Empty at the end of the file.
  [[nodiscard]] std::string_view next() const { return text_.substr(begin_, end_ - begin_); }
  [[nodiscard]] std::size_t place() const { return begin_; }

  std::string_view take() {
    const std::string_view taken = next();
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
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
};

}  // namespace atpomdp::detail
