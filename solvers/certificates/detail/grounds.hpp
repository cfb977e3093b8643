#pragma once

#include <deque>
#include <vector>

#include <atpomdp/solvers/certificates/detail/certificate.hpp>
#include <atpomdp/solvers/exact/detail/exact_search.hpp>

namespace atpomdp::detail {

// What a search now holds in support of a claim.
struct Grounds {
  Mass mass{};                         // the belief over the states that matter, normalised
  double scale = 0;                    // their probability
  const BeliefNode* node = nullptr;    // if the search has one for it
  const PolicyNode* policy = nullptr;  // the best that is known to begin with the claim's action
  // The policy's value for that action, and an upper bound for each. They are scaled.
  std::vector<Interval> bounds{};
};

// Whether the bounds prove the claim, but for this many times their rounding error.
bool proves(std::span<const Interval> bounds, const Claim& claim, double roundings = 1);

// Reads a search and changes nothing in it. It owns some of the policies that it gives.
class GroundsFinder {
 public:
  explicit GroundsFinder(const ExactSearch& search)
      : search_{search}, blind_{search.model(), search.tables().lower()} {}

  Grounds find(const Claim& claim);

 private:
  void start_from_tables(const Claim& claim, Grounds& grounds);
  void improve_policy(const BeliefNode& node, Action action, Grounds& grounds);
  const PolicyNode* make_policy(Action action, const Move* move,
                                std::vector<const PolicyNode*> next);

  const ExactSearch& search_;
  BlindPolicies blind_;
  std::deque<PolicyNode> made_;
  std::deque<std::vector<const PolicyNode*>> sequels_;
};

}  // namespace atpomdp::detail
