#include <atpomdp/domains/files/detail/overwrites.hpp>

#include <absl/container/flat_hash_map.h>
#include <fmt/core.h>
#include <algorithm>
#include <optional>
#include <utility>

namespace atpomdp::detail {
namespace {

// A table with more writes, or more arrangements of wildcards, was written by a program.
constexpr std::size_t kMostWrites = 10'000;
constexpr std::size_t kMostShapes = 16;

}  // namespace

void Overwrites::note(std::span<const Index> key, std::size_t place) {
  if (writes_.size() < kMostWrites) writes_.push_back({{key.begin(), key.end()}, place});
}

void Overwrites::warn(const Source& source) const {
  using Key = std::vector<Index>;
  absl::flat_hash_map<Key, std::size_t> later;  // the place of each key that is written later
  std::vector<Key> shapes;                      // of those, with 0 for each index
  std::optional<std::pair<std::size_t, std::size_t>> found;
  for (auto write = writes_.rbegin(); write != writes_.rend(); ++write) {
    for (Key general : shapes) {
      for (std::size_t part = 0; part < general.size(); ++part) general[part] |= write->key[part];
      const auto cover = later.find(general);
      if (general != write->key && cover != later.end()) found.emplace(write->place, cover->second);
    }
    Key shape = write->key;
    std::ranges::replace_if(
        shape, [](Index part) { return part != kEvery; }, 0);
    if (std::ranges::count(shape, kEvery) == 0) continue;
    later[write->key] = write->place;
    if (shapes.size() < kMostShapes && std::ranges::count(shapes, shape) == 0)
      shapes.push_back(std::move(shape));
  }
  if (!found) return;
  source.warn(found->first,
              fmt::format("this has no effect, because the more general entry on line {} comes "
                          "later and replaces it",
                          source.line(found->second)));
}

}  // namespace atpomdp::detail
