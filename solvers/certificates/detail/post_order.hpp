#pragma once

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <atpomdp/solvers/certificates/detail/certificate.hpp>

namespace atpomdp::detail {

// All of a graph's entries, each after its sequels, except where a cycle makes that impossible.
// sequels_of(entry) gives a range of Sequel.
template <class SequelsOf>
std::vector<std::size_t> post_order(std::size_t count, SequelsOf sequels_of) {
  std::vector<std::size_t> order;
  std::vector<bool> is_met(count);
  std::vector<std::pair<std::size_t, std::span<const Sequel>>> path;  // with what is left of each
  const auto meet = [&](std::size_t entry) {
    if (!is_met[entry]) path.emplace_back(entry, sequels_of(entry));
    is_met[entry] = true;
  };
  for (std::size_t root = 0; root < count; ++root) {
    for (meet(root); !path.empty();) {
      auto& [entry, left] = path.back();
      if (left.empty()) {
        order.push_back(entry);
        path.pop_back();
      } else {
        meet(std::exchange(left, left.subspan(1)).front().entry);
      }
    }
  }
  return order;
}

}  // namespace atpomdp::detail
