#include <atpomdp/core/explicit_view.hpp>

#include <algorithm>

namespace atpomdp {

ExplicitView ExplicitView::forfeiting() const {
  if (!has_legal_actions_ || forfeiting_) return *this;
  // The least reward at every step that an episode can have, less a margin. The margin scales with
  // the rewards, so that rounding cannot close it.
  const double steps = discount_ < 1 ? 1 / (1 - discount_) : kLongestHorizon;
  const double margin = std::max({-reward_range_.lower, reward_range_.upper, 1e-100});
  ExplicitView view = *this;
  view.forfeiting_ = true;
  view.reward_range_.lower = steps * std::min(reward_range_.lower, 0.0) - margin;
  return view;
}

}  // namespace atpomdp
