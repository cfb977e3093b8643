#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/node_hash_map.h>
#include <cstddef>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include <atpomdp/solvers/certificates/detail/grounds.hpp>
#include <atpomdp/solvers/certificates/detail/vector_proof.hpp>

namespace atpomdp::detail {

// Finds, after a search, the closed edges that prove some upper bounds, and which bounds which. The
// search notes nothing for this. Its bounds only ever fall, so whatever gave one still does.
//
// A bound that must be proved is a target. Where the table is above it, it needs a hint: lookahead
// vectors, or a closed edge as a point of the sawtooth. That edge's branches are then targets in
// turn. A hint that does better than its target has slack, which its branches share, so the proof
// ends well short of the search's leaves. Slack only grows on the way down. So the edges are taken
// from the least slack up, as in Dijkstra's algorithm, and each is proved once.
class PointProof {
 public:
  // `relevance` is the thorough one, as the checker's is.
  PointProof(const ExactSearch& search, const Relevance& relevance, Certificate& certificate);

  // Asks for a proof that each action is worth at most its target at the node. Its hints are added
  // to `proved` by finish().
  void require(const BeliefNode& node, std::span<const double> targets,
               Certificate::Proved& proved);
  // Adds the entries to the certificate. Returns how far a step of the proof may miss its target.
  double finish();

 private:
  // A closed edge, whose drop is how far its backup lies below the table.
  struct Candidate {
    const BeliefNode* node;
    double drop;
    std::uint32_t heaviest;  // position of its belief, where it is likeliest not to fit
    std::size_t point = kNoPoint;
  };
  struct Candidates {
    std::vector<Candidate> all;  // the greatest drop first
    std::vector<std::size_t> used;
  };
  struct Point {
    const BeliefNode* node;
    Action action;
    double slack;
    bool is_proved = false;
    Certificate::Point entry{};
  };
  struct Found {
    std::size_t point;
    double shortfall;  // positive if not even the best point serves
  };
  static constexpr std::size_t kNoPoint = ~std::size_t{0};

  [[nodiscard]] double upper_of(const Branch& branch) const;
  [[nodiscard]] double upper_of(const Edge& edge) const;
  void prove(std::size_t point);
  double slack_for_each(const Point& point);
  void find_hints(const Group& group, std::span<const double> belief, const Node* own,
                  std::span<const double> targets, Index observation, Certificate::Point& entry);
  Found find_point(Candidates& candidates, Action action, std::span<const double> belief,
                   const Node* own, double needed, double error);
  std::size_t use(Candidates& candidates, Candidate& candidate, Action action, double slack);
  std::vector<std::size_t> add_points();
  [[nodiscard]] double guess_for(const Point& point) const;

  const ExactSearch& search_;
  const Relevance& relevance_;
  Certificate& certificate_;
  VectorProof vectors_;
  Workspace worker_;
  absl::node_hash_map<std::pair<const Group*, Action>, Candidates> candidates_;
  absl::flat_hash_map<std::pair<const Node*, Action>, Candidate*> by_edge_;
  std::vector<Point> points_;
  std::set<std::pair<double, std::size_t>> waiting_;  // by slack
  std::vector<std::pair<Certificate::Proved*, Certificate::Point>> roots_;
  double slack_ = 0;  // of the point in hand
  double shortfall_ = 0;
};

}  // namespace atpomdp::detail
