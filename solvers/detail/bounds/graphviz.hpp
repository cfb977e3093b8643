#pragma once

#include <functional>
#include <iosfwd>
#include <string>

#include <atpomdp/solvers/detail/bounds/tree.hpp>

namespace atpomdp::detail {

struct TreeLabels {
  std::size_t actions;
  double discount;
  std::function<std::string(Action)> action;
  std::function<std::string(Index)> observation;
  double forfeit = -kInfinity;  // an edge that is worth no more than this is not allowed
  std::size_t most_nodes = 200;
};

// A name as it must stand within a label's quotes.
std::string graphviz_text(const std::string& name);

// Draws the part of a searched tree that is nearest its root. Closed edges are solid, open edges
// dashed, and each shows its bounds.
void write_graphviz(const Node& root, const TreeLabels& labels, std::ostream& out);

}  // namespace atpomdp::detail
