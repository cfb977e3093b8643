#include <atpomdp/solvers/policy/detail/drawing.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <map>
#include <ostream>

#include <atpomdp/solvers/detail/bounds/graphviz.hpp>

namespace atpomdp::detail {
namespace {

constexpr std::size_t kMostNamesOnEdge = 4;

using EdgeNames = std::map<std::size_t, std::vector<std::string>>;  // by successor

// Successors that are not drawn all count as number `drawn`.
EdgeNames edges_of(const StoredPolicy& policy, const StoredPolicy::Node& node, std::size_t drawn) {
  EdgeNames edges;
  const std::size_t usual = std::min(node.otherwise, drawn);
  for (const auto& [observation, sequel] : node.next) {
    if (std::min(sequel, drawn) != usual)
      edges[std::min(sequel, drawn)].push_back(graphviz_text(policy.observations[observation]));
  }
  std::size_t others = policy.observations.size();
  for (const auto& [sequel, names] : edges) others -= names.size();
  if (edges.empty() || others > kMostNamesOnEdge) {
    edges[usual] = {edges.empty() ? "any" : "any other"};
    return edges;
  }
  for (Index observation = 0; observation < policy.observations.size(); ++observation) {
    if (std::min(node.after(observation), drawn) == usual)
      edges[usual].push_back(graphviz_text(policy.observations[observation]));
  }
  return edges;
}

}  // namespace

void draw_policy(const StoredPolicy& policy, std::size_t most_nodes, std::ostream& out) {
  const std::size_t drawn = std::min(most_nodes, policy.nodes.size());
  out << "digraph policy {\n  rankdir=LR;\n"
         "  node [shape=box, style=rounded, fontname=Helvetica, fontsize=11];\n"
         "  edge [fontname=Helvetica, fontsize=9];\n  start [shape=point];\n  start -> n0;\n";
  for (std::size_t at = 0; at < drawn; ++at) {
    out << fmt::format("  n{} [label=\"{}\"];\n", at,
                       graphviz_text(policy.actions[policy.nodes[at].action]));
    for (auto& [sequel, names] : edges_of(policy, policy.nodes[at], drawn)) {
      if (names.size() > kMostNamesOnEdge) {
        names[kMostNamesOnEdge - 1] =
            fmt::format("and {} more", names.size() - kMostNamesOnEdge + 1);
        names.resize(kMostNamesOnEdge);
      }
      const std::string target =
          sequel < drawn ? fmt::format("n{}", sequel) : fmt::format("more{}", at);
      if (sequel == drawn) out << fmt::format("  {} [shape=plaintext, label=\"…\"];\n", target);
      out << fmt::format("  n{} -> {} [label=\"{}\"];\n", at, target, fmt::join(names, "\\n"));
    }
  }
  out << "}\n";
}

}  // namespace atpomdp::detail
