#pragma once

#include <cstddef>
#include <iosfwd>

#include <atpomdp/solvers/policy/detail/stored_policy.hpp>

namespace atpomdp::detail {

// Draws a policy's first nodes for Graphviz. An edge to a later one ends in "…".
void draw_policy(const StoredPolicy& policy, std::size_t most_nodes, std::ostream& out);

}  // namespace atpomdp::detail
