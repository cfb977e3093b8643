#pragma once

#include <algorithm>
#include <string>
#include <vector>

// For lists of models, solvers or settings.
namespace atpomdp::detail {

template <class Named>
std::vector<std::string> names_of(const std::vector<Named>& list) {
  std::vector<std::string> names;
  names.reserve(list.size());
  for (const Named& each : list) names.push_back(each.name);
  return names;
}

// "a", "a and b", "a, b and c".
inline std::string joined_with_and(const std::vector<std::string>& names) {
  std::string text;
  for (std::size_t at = 0; at < names.size(); ++at)
    text += (at == 0 ? "" : at + 1 < names.size() ? ", " : " and ") + names[at];
  return text;
}

// Null if there is none of that name.
template <class Named>
const Named* named(const std::vector<Named>& list, const std::string& name) {
  const auto found = std::ranges::find(list, name, &Named::name);
  return found == list.end() ? nullptr : &*found;
}

}  // namespace atpomdp::detail
