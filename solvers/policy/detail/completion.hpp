#pragma once

#include <span>
#include <vector>

#include <atpomdp/solvers/certificates/detail/certificate.hpp>
#include <atpomdp/solvers/policy/detail/stored_policy.hpp>

namespace atpomdp::detail {

// The graph with a successor for every observation, numbered by distance from its first node. One
// that cannot come, or after which nothing is earned, leads to the node's commonest successor. A
// node with none leads to itself. In a small graph, nodes that always act alike become one.
std::vector<StoredPolicy::Node> completed(std::span<const ReachedNode> nodes);

}  // namespace atpomdp::detail
