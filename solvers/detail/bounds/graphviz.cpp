#include <atpomdp/solvers/detail/bounds/graphviz.hpp>

#include <fmt/ostream.h>
#include <algorithm>
#include <vector>

namespace atpomdp::detail {
namespace {

std::string shown(Interval value) {
  if (value.lower == -kInfinity) return fmt::format("≤ {:.5g}", value.upper);
  return fmt::format("[{:.5g}, {:.5g}]", value.lower, value.upper);
}

}  // namespace

std::string graphviz_text(const std::string& name) {
  std::string text;
  for (const char letter : name) {
    if (letter == '"' || letter == '\\') text += '\\';
    text += letter == '&' ? std::string{"&amp;"} : std::string{letter};
  }
  return text;
}

void write_graphviz(const Node& root, const TreeLabels& labels, std::ostream& out) {
  out << "digraph tree {\n  rankdir=LR;\n  node [fontname=Helvetica, fontsize=10];\n"
         "  edge [fontname=Helvetica, fontsize=9];\n";
  std::vector<const Node*> nodes{&root};
  for (std::size_t at = 0; at < nodes.size(); ++at) {
    const Node& node = *nodes[at];
    const std::span edges{node.edges, labels.actions};
    Interval value = node.value;
    for (const Edge& edge : edges) value.lower = std::max(value.lower, edge.value.lower);
    fmt::print(out, "  b{} [label=\"{}\", style=filled, fillcolor=gray92];\n", at, shown(value));
    for (Action action = 0; action < edges.size(); ++action) {
      const Edge& edge = edges[action];
      const std::string id = fmt::format("b{}a{}", at, action);
      const char* style = edge.closed ? "solid" : "dashed";
      fmt::print(
          out, "  {} [shape=box, style={}, label=\"{}, {}\\n{}\"];\n  b{} -> {} [style={}];\n", id,
          style, graphviz_text(labels.action(action)), edge.closed ? "closed" : "open",
          edge.value.upper <= labels.forfeit ? "not allowed" : shown(edge.value), at, id, style);
      for (const Branch& branch : edge.branches()) {
        if (branch.weight == 0) continue;
        const std::size_t child = std::ranges::find(nodes, branch.node) - nodes.begin();
        const bool searched = branch.node != nullptr && branch.node->edges != nullptr;
        if (searched && child == nodes.size() && child < labels.most_nodes)
          nodes.push_back(branch.node);
        std::string target = fmt::format("b{}", child);
        if (child == nodes.size()) {
          target = fmt::format("{}z{}", id, branch.observation);
          fmt::print(out, "  {} [shape=plaintext, label=\"{}{}\"];\n", target, shown(branch.value),
                     searched ? " …" : "");
        }
        fmt::print(out, "  {} -> {} [label=\"{} ({:.3g})\"];\n", id, target,
                   graphviz_text(labels.observation(branch.observation)),
                   branch.weight / labels.discount);
      }
    }
  }
  out << "}\n";
}

}  // namespace atpomdp::detail
