#include <atpomdp/solvers/exact/detail/probe.hpp>

#include <algorithm>
#include <cassert>
#include <utility>

namespace atpomdp::detail {
namespace {

// Room for this many, and for what a scan writes past them.
template <class T>
T* room_in(std::vector<T>& scratch, std::size_t size) {
  if (scratch.size() < size + 2 * scans::kColumns) scratch.resize(2 * (size + scans::kColumns));
  return scratch.data();
}

}  // namespace

void Probe::look_at(const Group& group, std::span<const double> belief) {
  assert(belief.size() == group.support->size);
  group_ = &group;
  belief_ = belief;
  threshold_ = -1;
}

scans::Positions Probe::positions_above(double threshold) {
  if (std::exchange(threshold_, threshold) == threshold) return positions_;
  std::uint32_t* positions = room_in(position_room_, belief_.size());
  float* rounded = room_in(rounded_, belief_.size());
  return positions_ = {positions, scans::list_above(belief_, threshold, positions, rounded)};
}

Probe::Lower Probe::best_policy() {
  const auto& alphas = group_->alphas;
  if (alphas.size() == 0) {
    double* sums = room_in(sums_, group_->blind_rows.width);
    scans::weigh_rows(group_->blind_rows, positions_above(0), belief_.data(), sums);
    const double* best = std::max_element(sums, sums + group_->blind_rows.width);
    return {.value = *best, .policy = &group_->blind_policies[best - sums]};
  }
  // Unlikely states seldom change the choice. Only a proof at a finite horizon needs the very best.
  const bool is_rough = group_->steps == kInfiniteHorizon && belief_.size() > 32;
  const scans::Positions positions =
      positions_above(is_rough ? 0.1 / static_cast<double>(belief_.size()) : 0);
  const auto slot = static_cast<std::uint32_t>(scans::best_column(
      alphas.columns(), positions, rounded_.data(), room_in(by_column_, alphas.size())));
  alphas.note_use(slot);
  const PolicyNode& policy = *alphas[slot];
  if (policy.move != nullptr)
    return {.value = dot(belief_, policy.values), .policy = &policy, .slot = slot};
  double value = 0;
  for (const std::uint32_t at : positions_above(0))
    value += belief_[at] * policy.values[group_->support->states[at] * policy.stride];
  return {.value = value, .policy = &policy, .slot = slot};
}

std::span<double> Probe::table_uppers() {
  const std::span uppers{room_in(uppers_, group_->links.size()), group_->links.size()};
  scans::weigh_rows(group_->upper_rows, positions_above(0), belief_.data(), uppers.data());
  return uppers;
}

Interval Probe::ahead(Action action) {
  const UpperVectors& vectors = group_->lookahead.by_action[action];
  const scans::Positions positions = positions_above(0);
  float* sums = room_in(by_column_, vectors.columns.count);
  const double best = sums[scans::best_column(vectors.columns, positions, rounded_.data(), sums)];
  const double rounding = 0x1p-24 * static_cast<double>(positions.size() + 4) * vectors.size;
  return {(best - vectors.error - rounding) / group_->scale,
          (best + vectors.error + rounding) / group_->scale};
}

void Probe::apply_sawtooth(std::span<double> uppers) {
  const auto& points = group_->points;
  if (points.size() == 0) return;
  if (threshold_ < 0) positions_above(0);
  const std::span drops{room_in(drops_, uppers.size()), uppers.size()};
  float* fits = room_in(by_column_, points.size());
  scans::largest_drops(points.columns(), {rounded_.data(), belief_.size()},
                       room_in(inverses_, belief_.size()), fits, drops);
  const Action top = std::ranges::max_element(uppers) - uppers.begin();
  if (drops[top] > 0)
    points.note_use(scans::column_with(points.columns(), belief_.size() + top, fits, drops[top]));
  // Single precision may have added to a drop, so it is rounded down.
  const double unit = (1 - 1e-6) / group_->scale;
  for (Action action = 0; action < uppers.size(); ++action) uppers[action] -= unit * drops[action];
}

}  // namespace atpomdp::detail
