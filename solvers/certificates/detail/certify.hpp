#pragma once

#include <atomic>
#include <span>
#include <vector>

#include <atpomdp/solvers/certificates/detail/certificate.hpp>
#include <atpomdp/solvers/exact/at_exact.hpp>

namespace atpomdp::detail {

inline constexpr const char* kNoAgreement =
    "states may disagree on what is legal, so there is no certificate; the setting all_actions "
    "(--all-actions) ignores legality";

// Where proofs come from. What `search` does not hold is searched for anew, with `options`. That
// serves solvers that keep no graph, and a search that has dropped its own to make room.
struct Evidence {
  ExplicitView model;
  const ExactSearch* search = nullptr;
  AtExactOptions options{};
  const std::atomic<bool>* cancel = nullptr;  // ends a new search, and so may weaken a claim
};

// The first claim has the longest horizon. It reports to the Watch as set-up does.
Certificate certify(const Evidence& evidence, std::span<const Claim> claims);

// A policy graph that earns the claim's lower bound on the value. It starts at its first node.
std::vector<ReachedNode> policy_behind(const Evidence& evidence, Claim claim);

}  // namespace atpomdp::detail
