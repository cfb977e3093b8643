#pragma once

#include <absl/container/flat_hash_map.h>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <atpomdp/core/types.hpp>
#include <atpomdp/domains/files/detail/source.hpp>

namespace atpomdp::detail {

// The declared values of something: a list of names, or a count, which names them prefix + index.
// The names point into the file's text.
class NameList {
 public:
  // `kind` is what messages call one value: "state".
  explicit NameList(std::string kind) : kind_{std::move(kind)} {}

  void number(std::size_t count, std::string prefix);
  // A comma after the name is dropped, with a warning. One that stands alone adds nothing.
  void add(const Source& source, std::size_t place, std::string_view name);

  [[nodiscard]] const std::string& kind() const { return kind_; }
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] bool lists(std::string_view name) const { return indices_.contains(key(name)); }
  // Whether the values were named, and not only counted.
  [[nodiscard]] bool is_listed() const { return !names_.empty(); }
  // By name, or else by index from 0, unless some names are themselves numbers. Fails for any other
  // word.
  [[nodiscard]] Index find(const Source& source, std::size_t place, std::string_view word) const;
  [[nodiscard]] std::string name(Index index) const;
  [[nodiscard]] std::vector<std::string> all() const;

 private:
  static absl::string_view key(std::string_view name) { return {name.data(), name.size()}; }

  std::string kind_;
  std::string prefix_;
  Index size_ = 0;
  bool has_numerals_ = false;
  bool had_comma_ = false;
  std::vector<std::string_view> names_;
  std::optional<std::pair<std::string_view, std::size_t>> joined_;  // a name with a comma inside
  absl::flat_hash_map<absl::string_view, Index> indices_;
};

}  // namespace atpomdp::detail
