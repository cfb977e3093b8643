#include <atpomdp/core/topology.hpp>

#include <fmt/core.h>
#include <algorithm>

#include <atpomdp/core/error.hpp>

namespace atpomdp {
namespace {

using Turns = std::span<const Topology::Turn>;

// Whether the edge lies at or below the end of the history.
bool lies_below(Turns edge, Turns history) {
  return edge.size() > history.size() &&
         std::equal(history.begin(), history.end(), edge.begin(), [](auto taken, auto wanted) {
           return taken.action == wanted.action &&
                  (!wanted.observation || taken.observation == wanted.observation);
         });
}

}  // namespace

Topology::Topology(std::string_view pattern) : pattern_{pattern} {
  if (pattern.find_first_not_of("oc") != std::string_view::npos) {
    throw InputError{
        fmt::format("the topology '{}' may hold only the letters o (open) and c (closed)", pattern),
        "topology"};
  }
}

Topology Topology::for_horizon(std::string_view pattern, int horizon) {
  Topology topology{pattern};
  if (std::ssize(pattern) != horizon - 1) {
    throw InputError{
        fmt::format("the topology '{}' has {} letters, but horizon {} needs {}: one for each step "
                    "after the first",
                    pattern, pattern.size(), horizon, horizon - 1),
        "topology"};
  }
  return topology;
}

std::vector<std::string> Topology::patterns(int horizon) {
  constexpr int kLongest = 16;
  if (horizon < 1 || horizon > kLongest) {
    throw InputError{
        fmt::format("all patterns can be listed for horizons 1 to {}, not {}", kLongest, horizon)};
  }
  const int letters = horizon - 1;
  std::vector<std::string> all;
  for (unsigned bits = 0; bits < (1U << letters); ++bits) {
    std::string& pattern = all.emplace_back();
    for (int depth = 0; depth < letters; ++depth) pattern += (bits >> depth & 1U) != 0 ? 'c' : 'o';
  }
  return all;
}

void Topology::close(Turns history, Action action) {
  closed_.emplace_back(history.begin(), history.end()).push_back({action});
}

bool Topology::closed(Turns history, Action action) const {
  return closes_depth(history.size()) || std::ranges::any_of(closed_, [&](Turns edge) {
           return edge.size() == history.size() + 1 && edge.back().action == action &&
                  lies_below(edge, history);
         });
}

bool Topology::is_pattern_from(Turns history) const {
  return std::ranges::none_of(closed_, [&](Turns edge) { return lies_below(edge, history); });
}

}  // namespace atpomdp
