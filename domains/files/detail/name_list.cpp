#include <atpomdp/domains/files/detail/name_list.hpp>

#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>
#include <fmt/core.h>

#include <atpomdp/core/detail/text.hpp>

namespace atpomdp::detail {

void NameList::number(std::size_t count, std::string prefix) {
  size_ = count;
  prefix_ = std::move(prefix);
}

void NameList::add(const Source& source, std::size_t place, std::string_view name) {
  if (name.ends_with(',')) {
    if (!std::exchange(had_comma_, true))
      source.warn(place, "the format parts names with spaces alone, so the commas are dropped");
    name.remove_suffix(1);
    if (name.empty()) return;
  }
  if (!indices_.emplace(key(name), size_++).second) {
    source.fail(place, fmt::format("the {} {} is repeated", kind_, in_quotes(name)));
  }
  names_.push_back(name);
  has_numerals_ = has_numerals_ || whole_number(name);
  if (!joined_ && name.find(',') != std::string_view::npos) joined_.emplace(name, place);
}

Index NameList::find(const Source& source, std::size_t place, std::string_view word) const {
  if (const auto found = indices_.find(key(word)); found != indices_.end()) return found->second;
  if (had_comma_ && word.size() > 1 && word.ends_with(','))
    return find(source, place, word.substr(0, word.size() - 1));
  if (joined_ && absl::StrContains(absl::StrCat(",", key(joined_->first), ","),
                                   absl::StrCat(",", key(word), ","))) {
    source.fail(joined_->second,
                fmt::format("{} is read as one {}; part names with spaces, not commas",
                            in_quotes(joined_->first), kind_));
  }
  const std::optional<double> index =
      whole_number(word.starts_with(prefix_) ? word.substr(prefix_.size()) : word);
  if (!index) source.fail(place, fmt::format("unknown {} {}", kind_, in_quotes(word)));
  if (has_numerals_) {
    source.fail(place, fmt::format("unknown {} {}: it is not among the values, and cannot be an "
                                   "index because numbers name some of them",
                                   kind_, in_quotes(word)));
  }
  if (*index >= size_) {
    source.fail(place, fmt::format("unknown {} {}: they are numbered from 0 to {}", kind_,
                                   in_quotes(word), size_ - 1));
  }
  return static_cast<Index>(*index);
}

std::string NameList::name(Index index) const {
  return names_.empty() ? prefix_ + std::to_string(index) : std::string{names_[index]};
}

std::vector<std::string> NameList::all() const {
  std::vector<std::string> names(size_);
  for (Index index = 0; index < size_; ++index) names[index] = name(index);
  return names;
}

}  // namespace atpomdp::detail
