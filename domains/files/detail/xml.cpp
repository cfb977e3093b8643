#include <atpomdp/domains/files/detail/xml.hpp>

#include <absl/strings/ascii.h>
#include <absl/strings/str_split.h>
#include <fmt/format.h>
#include <algorithm>
#include <utility>

#include <atpomdp/core/detail/text.hpp>
#include <atpomdp/domains/files/detail/limits.hpp>

namespace atpomdp::detail {
namespace {

struct DepthCheck final : pugi::xml_tree_walker {
  bool for_each(pugi::xml_node& node) override {
    last = node;
    return depth() < limits::kXmlDepth;
  }
  pugi::xml_node last;
};

}  // namespace

Xml::Xml(const Source& source) : source_{source}, buffer_{source.text} {
  buffer_ += '\n';  // parsing in place overwrites the last character
  const pugi::xml_parse_result parsed = document_.load_buffer_inplace(
      buffer_.data(), buffer_.size(), pugi::parse_cdata | pugi::parse_escapes, pugi::encoding_utf8);
  if (parsed.status == pugi::status_out_of_memory) throw std::bad_alloc{};
  DepthCheck check;
  if (!document_.traverse(check)) {
    fail(check.last,
         fmt::format("the XML is nested deeper than the limit of {}", limits::kXmlDepth));
  }
  if (!parsed) {
    const bool at_end = static_cast<std::size_t>(parsed.offset) + 1 >= source.text.size();
    source.fail(parsed.offset, fmt::format("{}: {}", at_end ? "the XML is cut off" : "bad XML",
                                           parsed.description()));
  }
  for (Node node = root().next_sibling(); !node.empty(); node = node.next_sibling()) {
    if (node.type() == pugi::node_element)
      fail(node,
           fmt::format("the element {} lies outside <{}>", in_quotes(node.name()), root().name()));
  }
}

std::vector<Xml::Node> Xml::children(Node parent,
                                     std::initializer_list<std::string_view> tags) const {
  std::vector<Node> elements;
  for (const Node node : parent.children()) {
    if (node.type() != pugi::node_element) {
      const absl::string_view text = absl::StripAsciiWhitespace(node.value());
      if (!text.empty() && !std::exchange(has_stray_text_, true)) {
        const std::string_view stray{text.data(), text.size()};
        source_.warn(place(stray),
                     fmt::format("the text {} is ignored, because <{}> holds only elements",
                                 in_quotes(stray), parent.name()));
      }
      continue;
    }
    if (std::ranges::none_of(tags, [&](std::string_view tag) { return is(node, tag); })) {
      fail(node, fmt::format("the element {} is not supported in <{}>, which takes {}",
                             in_quotes(node.name()), parent.name(), fmt::join(tags, ", ")));
    }
    elements.push_back(node);
  }
  return elements;
}

void Xml::check_attributes(Node node, std::initializer_list<std::string_view> names) const {
  for (const pugi::xml_attribute each : node.attributes()) {
    if (std::ranges::none_of(
            names, [&](std::string_view name) { return is_keyword(each.name(), name); })) {
      fail(node, fmt::format("unknown attribute {} in <{}>, which takes {}", in_quotes(each.name()),
                             node.name(), fmt::join(names, ", ")));
    }
  }
}

Xml::Node Xml::find(Node parent, std::string_view tag) const {
  Node found;
  for (const Node node : parent.children()) {
    if (!is(node, tag)) continue;
    if (!found.empty()) fail(node, fmt::format("<{}> is given twice", tag));
    found = node;
  }
  return found;
}

Xml::Node Xml::child(Node parent, std::string_view tag) const {
  const Node found = find(parent, tag);
  if (found.empty()) fail(parent, fmt::format("<{}> has no <{}>", parent.name(), tag));
  return found;
}

std::string_view Xml::word(Node node) const {
  const std::vector<std::string_view> all = words(node);
  if (all.size() != 1)
    fail(node, fmt::format("<{}> must hold one value, not {}", node.name(), all.size()));
  return all.front();
}

std::vector<std::string_view> Xml::words(Node node) const {
  std::vector<std::string_view> all;
  // Comments split an element's text into several nodes.
  for (const Node part : node.children()) {
    if (part.type() == pugi::node_element) {
      fail(part, fmt::format("<{}> holds only text, and not the element {}", node.name(),
                             in_quotes(part.name())));
    }
    for (const absl::string_view word :
         absl::StrSplit(part.value(), absl::ByAnyChar(" \t\n\r"), absl::SkipEmpty())) {
      all.emplace_back(word.data(), word.size());
    }
  }
  return all;
}

std::string_view Xml::attribute(Node node, std::string_view name) {
  for (const pugi::xml_attribute each : node.attributes()) {
    if (!is_keyword(each.name(), name)) continue;
    const absl::string_view value = absl::StripAsciiWhitespace(each.value());
    return {value.data(), value.size()};
  }
  return {};
}

}  // namespace atpomdp::detail
