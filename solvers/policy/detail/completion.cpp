#include <atpomdp/solvers/policy/detail/completion.hpp>

#include <algorithm>
#include <map>
#include <numeric>
#include <tuple>

namespace atpomdp::detail {
namespace {

// Merging can take a pass for each node.
constexpr std::size_t kMostToMerge = 2000;

using Classes = std::vector<std::size_t>;  // of each node

// The node with classes in place of successors.
StoredPolicy::Node by_class(std::span<const ReachedNode> nodes, std::size_t at,
                            const Classes& classes) {
  StoredPolicy::Node node{.action = nodes[at].action, .otherwise = classes[at]};
  std::map<std::size_t, std::size_t> counts;
  std::size_t most = 0;
  for (const Sequel& sequel : nodes[at].next) {
    const std::size_t count = ++counts[classes[sequel.entry]];
    if (count > most) node.otherwise = classes[sequel.entry];
    most = std::max(most, count);
  }
  for (const auto& [observation, entry] : nodes[at].next) {
    if (classes[entry] != node.otherwise) node.next.emplace_back(observation, classes[entry]);
  }
  return node;
}

// Moore's minimisation of an automaton (1956): it splits classes until their members agree.
Classes classes_of(std::span<const ReachedNode> nodes) {
  Classes classes(nodes.size());
  if (nodes.size() > kMostToMerge) {
    std::iota(classes.begin(), classes.end(), 0);
    return classes;
  }
  for (std::size_t count = 1;;) {
    std::map<std::tuple<std::size_t, Action, std::size_t, decltype(StoredPolicy::Node::next)>,
             std::size_t>
        kinds;
    Classes finer(nodes.size());
    for (std::size_t at = 0; at < nodes.size(); ++at) {
      const auto [action, next, otherwise] = by_class(nodes, at, classes);
      finer[at] =
          kinds.try_emplace({classes[at], action, otherwise, next}, kinds.size()).first->second;
    }
    if (kinds.size() == count) return classes;
    count = kinds.size();
    classes = std::move(finer);
  }
}

}  // namespace

std::vector<StoredPolicy::Node> completed(std::span<const ReachedNode> nodes) {
  constexpr std::size_t kUnmet = ~std::size_t{0};
  const Classes classes = classes_of(nodes);
  std::vector<std::size_t> members(nodes.size());
  for (std::size_t at = 0; at < nodes.size(); ++at) members[classes[at]] = at;

  std::vector<std::size_t> numbers(nodes.size(), kUnmet);
  std::vector<StoredPolicy::Node> met;
  const auto number_of = [&](std::size_t which) {
    if (numbers[which] == kUnmet) {
      numbers[which] = met.size();
      met.push_back(by_class(nodes, members[which], classes));
    }
    return numbers[which];
  };
  for (std::size_t at = number_of(classes.front()); at < met.size(); ++at) {
    StoredPolicy::Node node = met[at];
    node.otherwise = number_of(node.otherwise);
    for (auto& [observation, sequel] : node.next) sequel = number_of(sequel);
    met[at] = std::move(node);
  }
  return met;
}

}  // namespace atpomdp::detail
