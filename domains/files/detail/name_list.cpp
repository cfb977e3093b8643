#include <atpomdp/domains/files/detail/name_list.hpp>

#include <fmt/core.h>

#include <atpomdp/domains/files/detail/text.hpp>

namespace atpomdp::detail {

void NameList::number(std::size_t count, std::string prefix) {
  size_ = count;
  prefix_ = std::move(prefix);
}

void NameList::add(const Source& source, std::size_t place, std::string_view name) {
  if (!indices_.emplace(key(name), size_++).second) {
    source.fail(place, fmt::format("the {} {} is repeated", kind_, in_quotes(name)));
  }
  names_.push_back(name);
}

Index NameList::find(const Source& source, std::size_t place, std::string_view word) const {
  if (const auto found = indices_.find(key(word)); found != indices_.end()) return found->second;
  const std::optional<double> index =
      whole_number(word.starts_with(prefix_) ? word.substr(prefix_.size()) : word);
  if (!index) source.fail(place, fmt::format("unknown {} {}", kind_, in_quotes(word)));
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
