#include <atpomdp/domains/files/detail/occurrence.hpp>

#include <fmt/format.h>

#include <atpomdp/core/detail/text.hpp>

namespace atpomdp::detail {

Occurrence::Occurrence(const Tables& tables)
    : states(tables.state_names.size()), observations(tables.observation_names.size()) {
  const std::size_t actions = tables.action_names.size();
  std::vector<Index> unexplored;
  const auto reach = [&](Index state) {
    if (!states[state]) unexplored.push_back(state);
    states[state] = true;
  };
  for (const Entry& entry : tables.start.entries()) reach(entry.index);
  std::vector<bool> is_sensed(tables.observations.size());
  while (!unexplored.empty()) {
    const std::size_t state = unexplored.back();
    unexplored.pop_back();
    for (std::size_t action = 0; action < actions; ++action) {
      for (const Entry& next : tables.transitions[state * actions + action]) {
        reach(next.index);
        is_sensed[next.index * actions + action] = true;
      }
    }
  }
  for (std::size_t row = 0; row < is_sensed.size(); ++row) {
    if (!is_sensed[row]) continue;
    for (const Entry& seen : tables.observations[row]) observations[seen.index] = true;
  }
}

void warn_of_absent(const Source& source, std::size_t place, const NameList& names,
                    const std::vector<bool>& occurs) {
  constexpr std::size_t kMostNamed = 5;
  std::vector<std::string> named;
  std::size_t absent = 0;
  for (Index index = 0; names.is_listed() && index < names.size(); ++index) {
    if (!occurs[index] && ++absent <= kMostNamed) named.push_back(in_quotes(names.name(index)));
  }
  if (absent == 0) return;
  source.warn(
      place,
      fmt::format("the {}{} {}{} can never occur from the model's start", names.kind(),
                  absent > 1 ? "s" : "", fmt::join(named, ", "),
                  absent > kMostNamed ? fmt::format(" and {} more", absent - kMostNamed) : ""));
}

}  // namespace atpomdp::detail
