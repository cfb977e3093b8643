#pragma once

#include <cstddef>
#include <iosfwd>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <atpomdp/core/explicit_view.hpp>

// The file of `solve -o`, which docs/policies.md describes.
namespace atpomdp::detail {

// A policy graph that starts at its first node.
struct StoredPolicy {
  struct Node {
    Action action = 0;
    std::vector<std::pair<Index, std::size_t>> next{};  // by observation, in their order
    std::size_t otherwise = 0;                          // after every other observation

    [[nodiscard]] std::size_t after(Index observation) const;
  };

  std::string model;             // its digest
  std::optional<int> horizon{};  // none for the infinite one
  double lower = 0;              // that it earns at least
  std::vector<Entry> start{};
  std::vector<std::string> actions{};
  std::vector<std::string> observations{};
  std::vector<Node> nodes{};
};

// It tells models apart by their numbers, and not by their names. It rounds them to single
// precision, so that a model keeps it when exported, or when built with another C library.
std::string digest_of(const ExplicitView& model);

void write_policy(const StoredPolicy& policy, std::ostream& out);
// Throws InputError, which does not name the file.
StoredPolicy parse_policy(std::string_view text);

}  // namespace atpomdp::detail
