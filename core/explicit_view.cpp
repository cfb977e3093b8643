#include <atpomdp/core/explicit_view.hpp>

#include <algorithm>

#include <atpomdp/core/detail/error_budget.hpp>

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

ExplicitView ExplicitView::rescaled() const {
  constexpr std::size_t kMostRows = 500'000;
  constexpr std::size_t kSampledRows = 20'000;
  ExplicitView view = *this;
  if (table_ != nullptr) return view;
  const std::size_t rows = states_ * actions_;
  const std::size_t stride = rows > kMostRows ? (rows / kSampledRows) | 1U : 1;
  for (std::size_t state = 0; state < states_ && !view.rescaling_; state += stride) {
    if (terminal(state)) continue;
    for (Action action = 0; action < actions_; ++action) {
      if (!action_is_legal(state, action)) continue;
      detail::RowSum moved;
      detail::RowSum sensed;
      for_each_transition(state, action, [&](Index, double chance) { moved.add(chance); });
      for_each_observation(action, state, [&](Index, double chance) { sensed.add(chance); });
      view.rescaling_ = view.rescaling_ || !moved.is_one() || !sensed.is_one();
    }
  }
  return view;
}

void ExplicitView::read_rescaled(Row row, Index state, Action action, Sink out) const {
  detail::RowSum sum;
  auto add = [&](Index, double probability) { sum.add(probability); };
  row(model_, state, action, sink(add));
  auto scale = [&](Index index, double probability) {
    out.call(out.visit, index, probability / sum.value());
  };
  row(model_, state, action, sink(scale));
}

}  // namespace atpomdp
