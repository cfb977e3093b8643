#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <atpomdp/core/types.hpp>

namespace atpomdp {

// Marks each (history, action) edge open or closed. A closed edge branches on the observation. An
// open edge drops the observation in the lower tree, and reveals the state in the upper tree.
class Topology {
 public:
  // One step of a history. After an open edge there is no observation.
  struct Turn {
    Action action = 0;
    std::optional<Index> observation{};
  };

  // Every edge open.
  Topology() = default;

  // A pattern has one letter, `o` or `c`, for each step after a decision: "coo" at horizon 4 closes
  // only the first. Deeper edges are open. Throws InputError for another letter.
  explicit Topology(std::string_view pattern);

  // The same, but also throws InputError unless the pattern has horizon - 1 letters.
  static Topology for_horizon(std::string_view pattern, int horizon);

  // Every pattern of a horizon, from all open to all closed.
  static std::vector<std::string> patterns(int horizon);

  // Closes one edge. A turn with no observation stands for every observation, so the branches of
  // an edge that is closed later inherit what was closed below it, and bounds only tighten.
  void close(std::span<const Turn> history, Action action);

  [[nodiscard]] bool closed(std::span<const Turn> history, Action action) const;

  // Whether the edges from this history on depend on their depth alone.
  [[nodiscard]] bool is_pattern_from(std::span<const Turn> history) const;

  // Whether the pattern closes this depth. The root's edges have depth 0.
  [[nodiscard]] bool closes_depth(std::size_t depth) const {
    return depth < pattern_.size() && pattern_[depth] == 'c';
  }

 private:
  std::string pattern_;
  std::vector<std::vector<Turn>> closed_;  // each a history, then a turn with the edge's action
};

}  // namespace atpomdp
