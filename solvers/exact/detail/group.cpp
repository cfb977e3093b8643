#include <atpomdp/solvers/exact/detail/group.hpp>

#include <algorithm>
#include <cassert>

#include <atpomdp/core/detail/kernels.hpp>

namespace atpomdp::detail {
namespace {

// Every look-up scans what is shared, so longer vectors share fewer.
constexpr std::size_t kSharedNumbers = 4096;
constexpr std::size_t kFewestShared = 16;
constexpr std::size_t kMostShared = 128;

// Turns `count` numbers for each state into `count` vectors over the support.
template <class RowOf>
std::span<const double*> transpose(const Support& support, std::size_t count, Arena& arena,
                                   RowOf row_of) {
  const std::span<double> values = arena.filled<double>(count * support.size);
  for (std::size_t at = 0; at < support.states.size(); ++at) {
    const std::span<const double> row = row_of(support.states[at]);
    for (std::size_t vector = 0; vector < count; ++vector)
      values[vector * support.size + at] = row[vector];
  }
  const auto rows = arena.reserve<const double*>(count);
  for (std::size_t vector = 0; vector < count; ++vector)
    rows[vector] = &values[vector * support.size];
  return rows;
}

template <class T>
void make_room(std::span<T>& items, std::size_t needed, Arena& arena) {
  if (needed <= items.size()) return;
  const std::span<T> larger = arena.reserve<T>(2 * needed);
  std::ranges::copy(items, larger.begin());
  items = larger;
}

}  // namespace

Group::Group(const Support& support, int steps, std::size_t actions, const LowerTable& lower,
             const UpperTable& upper, Arena& arena)
    : support_{&support},
      steps_{steps},
      most_shared_{static_cast<std::uint32_t>(std::clamp(
          kSharedNumbers / std::max<std::size_t>(support.size, 1), kFewestShared, kMostShared))} {
  const std::span<double> scratch = arena.reserve<double>(actions);
  upper_rows_ = transpose(support, actions, arena,
                          [&](Index state) { return upper.row(steps, state, scratch); });
  // With one step left the upper rows are the rewards, so they are alpha vectors as well.
  alphas_ = steps == 1 ? upper_rows_
                       : transpose(support, lower.policy_count(steps), arena,
                                   [&](Index state) { return lower.row(steps, state); });
  blind_alphas_ = alpha_count_ = alphas_.size();
}

Group::BestAlpha Group::best_alpha(std::span<const double> belief, Scratch& scratch) const {
  assert(belief.size() == support_->size && alpha_count_ > 0);
  if (scratch.products.size() < alpha_count_) scratch.products.resize(alpha_count_);
  double* values = scratch.products.data();
  kernels::dot_products(alphas_.first(alpha_count_), belief, values);
  const double* best = std::max_element(values, values + alpha_count_);
  return {*best, alphas_[best - values]};
}

void Group::table_uppers(std::span<const double> belief, std::span<double> uppers) const {
  kernels::dot_products(upper_rows_, belief, uppers.data());
}

void Group::apply_sawtooth(std::span<const double> belief, std::span<double> uppers,
                           Scratch& scratch) const {
  if (point_count_ == 0) return;
  // The fraction of a point that fits under the belief is 1 / max(point / belief).
  scratch.inverse.resize(belief.size());
  std::ranges::transform(belief, scratch.inverse.begin(),
                         [](double probability) { return 1 / (probability + 1e-300); });
  const std::size_t padded = kernels::padded(point_count_);
  if (scratch.products.size() < padded) scratch.products.resize(padded);
  const std::span fractions{scratch.products.data(), padded};
  kernels::max_products(points_.first(point_count_), scratch.inverse, fractions.data());
  for (double& fraction : fractions.first(point_count_)) fraction = 1 / fraction;
  std::ranges::fill(fractions.subspan(point_count_), 0);

  scratch.drops.resize(uppers.size());
  kernels::max_products(drops_, fractions, scratch.drops.data());
  for (std::size_t action = 0; action < uppers.size(); ++action)
    uppers[action] -= scratch.drops[action];
}

void Group::offer_alpha(const double* values, Slots& slots, Arena& arena) {
  if (std::ranges::count(alphas_.first(alpha_count_), values) > 0) return;
  if (slots.alpha == nullptr || alphas_[slots.alpha_slot] != slots.alpha) {
    slots.alpha_slot = blind_alphas_ + alphas_added_++ % most_shared_;
    alpha_count_ = std::max(alpha_count_, slots.alpha_slot + 1);
    make_room(alphas_, alpha_count_, arena);
  }
  alphas_[slots.alpha_slot] = slots.alpha = values;
}

void Group::offer_sawtooth_point(const double* belief, std::span<const double> drops, Slots& slots,
                                 Arena& arena) {
  if (slots.point_slot >= point_count_ || points_[slots.point_slot] != belief) {
    slots.point_slot = points_added_++ % most_shared_;
    point_count_ = std::max(point_count_, slots.point_slot + 1);
    if (point_count_ > points_.size()) widen_points(drops.size(), arena);
  }
  points_[slots.point_slot] = belief;
  for (std::size_t action = 0; action < drops.size(); ++action) {
    drops_[action][slots.point_slot] = std::max(0.0, drops[action]);
  }
}

void Group::widen_points(std::size_t actions, Arena& arena) {
  const std::size_t before = points_.size();
  make_room(points_, kernels::padded(point_count_), arena);
  if (drops_.empty()) drops_ = arena.filled<double*>(actions);
  for (double*& row : drops_) {
    double* wider = arena.filled<double>(points_.size()).data();
    std::copy_n(row, before, wider);
    row = wider;
  }
}

}  // namespace atpomdp::detail
