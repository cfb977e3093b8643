#include <atpomdp/solvers/sparse_pft/detail/cloud.hpp>

#include <algorithm>

namespace atpomdp::detail {
namespace {

// An entry with less than this share of an even weight is not worth a step of its own.
constexpr double kLight = 0.3;

// The weight below which entries are drawn, so that about `most` are left.
double drawing_threshold(std::span<const Entry> entries, std::size_t most, double total) {
  if (entries.size() <= most) return kLight * total / static_cast<double>(most);
  double threshold = total / static_cast<double>(most);
  // Each pass sets aside more heavy ones. A few come near enough.
  for (int pass = 0; pass < 3; ++pass) {
    std::size_t heavy = 0;
    double light = 0;
    for (const Entry& entry : entries) {
      heavy += entry.probability >= threshold ? 1 : 0;
      light += entry.probability >= threshold ? 0 : entry.probability;
    }
    if (heavy == 0 || heavy >= most) break;
    threshold = light / static_cast<double>(most - heavy);
  }
  return std::max(threshold, kLight * total / static_cast<double>(most));
}

}  // namespace

double total_weight(std::span<const Entry> entries) {
  double total = 0;
  for (const Entry& entry : entries) total += entry.probability;
  return total;
}

void merge_equal(std::vector<Entry>& entries) {
  if (entries.empty()) return;
  if (!std::ranges::is_sorted(entries, {}, &Entry::index)) {
    // With the weights in the key, the sums do not depend on how the library sorts.
    std::ranges::sort(entries, {}, [](Entry each) {
      return std::pair{each.index, each.probability};
    });
  }
  std::size_t last = 0;
  for (const Entry& entry : std::span{entries}.subspan(1)) {
    if (entry.index == entries[last].index) {
      entries[last].probability += entry.probability;
    } else {
      entries[++last] = entry;
    }
  }
  entries.resize(last + 1);
}

void thin(std::vector<Entry>& entries, std::size_t most, Rng& rng) {
  const double total = total_weight(entries);
  if (!(total > 0)) return entries.clear();
  const double threshold = drawing_threshold(entries, most, total);
  const Entry first = entries.front();
  std::size_t kept = 0;
  double reach = 0;
  double slice = 0;
  double next = rng.uniform() * threshold;
  for (Entry entry : entries) {
    if (entry.probability < threshold) {
      reach += std::exchange(entry.probability, 0);
      for (; next < reach; next = (++slice + rng.uniform()) * threshold)
        entry.probability += threshold;
    }
    if (entry.probability > 0) entries[kept++] = entry;
  }
  entries.resize(kept);
  if (entries.empty()) entries.push_back({first.index, total});
  const double scale = total / total_weight(entries);
  for (Entry& entry : entries) entry.probability *= scale;
}

void draw_stratified(std::span<const Entry> entries, std::size_t count, Rng& rng,
                     std::vector<Index>& places) {
  const double slice = total_weight(entries) / static_cast<double>(count);
  places.clear();
  Index at = 0;
  double reach = entries.front().probability;
  for (std::size_t drawn = 0; drawn < count; ++drawn) {
    const double place = (static_cast<double>(drawn) + rng.uniform()) * slice;
    while (reach <= place && at + 1 < entries.size()) reach += entries[++at].probability;
    places.push_back(at);
  }
}

}  // namespace atpomdp::detail
