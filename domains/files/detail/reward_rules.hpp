#pragma once

#include <absl/container/flat_hash_map.h>
#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>
#include <vector>

#include <atpomdp/domains/files/detail/written_rows.hpp>

namespace atpomdp::detail {

// The R statements of a .pomdp file. A dense table of them could be huge, so a look-up asks for
// the last rule that matches, once for each arrangement of wildcards in use.
class RewardRules {
 public:
  using Key = std::array<Index, 4>;  // action, state, next, observation; each may be kEvery

  void set(const Key& key, double value) {
    rules_[key] = {++count_, value};
    Key shape{};
    std::ranges::transform(key, shape.begin(),
                           [](Index part) { return part == kEvery ? kEvery : 0; });
    if (std::ranges::count(shapes_, shape) == 0) shapes_.push_back(shape);
  }

  [[nodiscard]] double at(const Key& key) const {
    std::pair<std::size_t, double> last{0, 0};
    for (Key pattern : shapes_) {
      for (std::size_t part = 0; part < key.size(); ++part) pattern[part] |= key[part];
      if (const auto found = rules_.find(pattern); found != rules_.end())
        last = std::max(last, found->second);
    }
    return last.second;
  }

  [[nodiscard]] bool reads(std::size_t part) const {
    return std::ranges::any_of(shapes_, [&](const Key& shape) { return shape[part] != kEvery; });
  }

 private:
  absl::flat_hash_map<Key, std::pair<std::size_t, double>> rules_;  // when written, and what
  std::vector<Key> shapes_;
  std::size_t count_ = 0;
};

}  // namespace atpomdp::detail
