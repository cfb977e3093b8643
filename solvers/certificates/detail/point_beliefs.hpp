#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include <atpomdp/solvers/certificates/detail/certificate.hpp>
#include <atpomdp/solvers/exact/detail/belief_graph.hpp>

namespace atpomdp::detail {

// A point leaves smaller probabilities out, since underflow may have spoilt their ratios.
inline constexpr double kLeastInPoint = 1e-200;

// Appends the nodes' beliefs to the certificate, once each, and gives their places. One that
// follows from another of them is said that way, in three numbers.
std::vector<std::size_t> add_beliefs(std::span<const BeliefNode* const> nodes,
                                     Certificate& certificate);

}  // namespace atpomdp::detail
