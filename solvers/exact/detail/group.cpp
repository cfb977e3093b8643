#include <atpomdp/solvers/exact/detail/group.hpp>

#include <algorithm>
#include <cassert>
#include <cmath>

namespace atpomdp::detail {
namespace {

// Taking the same vector off every column changes no choice, and spares digits.
void put_policy(Group& group, std::uint32_t slot, const PolicyNode& policy) {
  float* column = group.alphas.put(slot, &policy);
  const std::span<const Index> states = group.support->states;
  for (std::size_t at = 0; at < states.size(); ++at) {
    const double value = policy.values[policy.move != nullptr ? at : states[at] * policy.stride];
    column[at * scans::kColumns] =
        in_single(group.scale * (value - group.upper_values[states[at]]));
  }
}

}  // namespace

std::uint32_t Group::offer(const PolicyNode& policy, const PolicyNode* worse, std::uint32_t slot,
                           Arena& arena) {
  assert(steps != 1);
  if (alphas.size() == 0) {
    for (const PolicyNode& blind : blind_policies)
      put_policy(*this, alphas.claim(support->size, arena), blind);
    alphas.keep();
  }
  if (!alphas.holds(slot, worse) || alphas.is_kept(slot)) slot = alphas.claim(support->size, arena);
  put_policy(*this, slot, policy);
  return slot;
}

std::uint32_t Group::offer(const double* point, std::span<const double> drops, std::uint32_t slot,
                           Arena& arena) {
  const bool is_there = points.holds(slot, point);
  if (!is_there) slot = points.claim(support->size + drops.size(), arena);
  float* column = points.put(slot, point);
  for (std::size_t at = 0; at < support->size && !is_there; ++at)
    column[at * scans::kColumns] =
        point[at] > 0 ? std::max(in_single(point[at]), scans::kLeast) : 0;
  for (Action action = 0; action < drops.size(); ++action)
    column[(support->size + action) * scans::kColumns] = in_single(scale * drops[action]);
  return slot;
}

}  // namespace atpomdp::detail
