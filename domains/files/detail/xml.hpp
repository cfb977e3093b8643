#pragma once

#include <cstddef>
#include <initializer_list>
#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <vector>

#include <atpomdp/domains/files/detail/source.hpp>

namespace atpomdp::detail {

// A parsed XML file. Tags and attributes match in any case, and faults are reported by line.
class Xml {
 public:
  using Node = pugi::xml_node;

  explicit Xml(const Source& source);

  [[nodiscard]] const Source& source() const { return source_; }
  [[nodiscard]] Node root() const { return document_.document_element(); }
  [[noreturn]] void fail(Node node, std::string_view cause) const {
    source_.fail(place(node), cause);
  }

  // The child elements, which may have only these tags. Text between them gets a warning.
  [[nodiscard]] std::vector<Node> children(Node parent,
                                           std::initializer_list<std::string_view> tags) const;
  void check_attributes(Node node, std::initializer_list<std::string_view> names) const;
  // The one child with this tag. If there is none, find() gives an empty node and child() fails.
  [[nodiscard]] Node find(Node parent, std::string_view tag) const;
  [[nodiscard]] Node child(Node parent, std::string_view tag) const;
  // The element's text, which must be one word.
  [[nodiscard]] std::string_view word(Node node) const;

  static bool is(Node node, std::string_view tag) { return is_keyword(node.name(), tag); }
  static std::size_t place(Node node) { return std::max<std::ptrdiff_t>(node.offset_debug(), 0); }
  // The place of a word of the element's text.
  [[nodiscard]] std::size_t place(std::string_view word) const {
    return word.data() - buffer_.data();
  }
  // The element may hold no other.
  [[nodiscard]] std::vector<std::string_view> words(Node node) const;
  // Without surrounding spaces, and empty if it is absent.
  static std::string_view attribute(Node node, std::string_view name);

 private:
  const Source& source_;
  std::string buffer_;  // parsed in place, so words point into it at their place in the text
  pugi::xml_document document_;
  mutable bool has_stray_text_ = false;
};

}  // namespace atpomdp::detail
