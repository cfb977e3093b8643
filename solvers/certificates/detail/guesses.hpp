#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include <atpomdp/solvers/certificates/detail/certificate.hpp>
#include <atpomdp/solvers/detail/bounds/upper_table.hpp>

// At an infinite horizon a value rests on itself, so a certificate guesses it. The checker backs
// each guess up once, and charges for how far it misses. A search's own values are true bounds, but
// stop short of their fixed points, so they would miss by too much. These solve for those points.
namespace atpomdp::detail {

// The upper table's, at state * actions + action.
std::vector<double> guess_table(const ExplicitView& model, const UpperTable& table);

// Gives a guess to each node that is a sequel of itself, or of one that is earlier in `order`.
void guess_alpha_vectors(const ExplicitView& model, std::span<const std::size_t> order,
                         std::span<ReachedNode> nodes);

}  // namespace atpomdp::detail
