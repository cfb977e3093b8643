#pragma once

#include <cstdint>
#include <vector>

#include <atpomdp/core/topology.hpp>
#include <atpomdp/solvers/common/detail/integer_map.hpp>
#include <atpomdp/solvers/pomcp/options.hpp>

namespace atpomdp::detail {

// An action's running statistics in a search tree.
struct Arm {
  double mean = 0;
  float spread = 0;  // 1 / sqrt(visits)
  std::uint32_t visits = 0;
};

// The topology that AT-POMCP's two trees share, and the schedule on which it closes. An edge is
// named by a hash of its history and action, so either tree can ask about it. The trees read it
// while they grow, and it changes only in refine(), while they wait.
class ProgressiveTopology {
 public:
  explicit ProgressiveTopology(const PomcpOptions& options);

  void clear() { closed_.clear(); }
  // Starts the schedule again. Edges stay closed.
  void begin(const Rng& rng, std::uint64_t edge_limit);

  // `blind_edge` is the edge with the same actions and no observations. Histories that appear when
  // an edge closes inherit from it.
  [[nodiscard]] bool closed(std::size_t depth, std::uint64_t edge, std::uint64_t blind_edge) const {
    return pattern_.closes_depth(depth) || closed_.find(edge) != nullptr ||
           (edge != blind_edge && closed_.find(blind_edge) != nullptr);
  }

  // What the lower and the upper tree report of the open edges that they use.
  void note_lower(std::uint64_t edge, const Arm& arm) {
    if (adapts_) candidates_.push_back({edge, &arm});
  }
  void note_upper(std::uint64_t edge, const Arm& arm) {
    if (!weighs_gaps_) return;
    auto& [sum, count] = uppers_.find_or_add(edge);
    sum += arm.mean;
    ++count;
  }

  // The simulation count at which refine() should next be called.
  [[nodiscard]] std::uint64_t next_pause(std::uint64_t simulations) const;
  // Closes the edges that have fallen due.
  void refine(std::uint64_t simulations);

  // Since begin().
  [[nodiscard]] std::uint64_t closed_edges() const { return closed_.size() - closed_earlier_; }

 private:
  struct Candidate {
    std::uint64_t edge;
    const Arm* arm;
    double score = 0;
  };

  [[nodiscard]] double due_after() const;
  double score(const Candidate& candidate);

  double k_;
  double alpha_;
  bool adapts_;
  bool weighs_gaps_;
  Topology pattern_;
  Rng rng_;
  std::uint64_t edge_limit_ = 0;
  std::uint64_t refinements_ = 0;
  std::uint64_t closed_earlier_ = 0;
  IntegerMap<bool> closed_;
  // Each is written by one tree, so they keep to their own cache lines.
  alignas(64) std::vector<Candidate> candidates_;
  alignas(64) IntegerMap<std::pair<double, double>> uppers_;  // the sum and count of means
};

}  // namespace atpomdp::detail
