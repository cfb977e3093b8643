#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <span>
#include <string>
#include <vector>

#include <atpomdp/core/model_parts.hpp>
#include <atpomdp/core/parameters.hpp>

namespace atpomdp {

// The Light Dark of Sunberg and Kochenderfer (2018). An agent on the integers must stop at 0. Its
// sensor is sharp only at the light, which lies elsewhere.
class LightDarkInteger {
 public:
  using State = Index;  // the position plus the radius; the last state is terminal
  using Observation = double;

  explicit LightDarkInteger(const Parameters& given = {});

  [[nodiscard]] std::size_t state_count() const { return std::size_t{end_} + 1; }
  [[nodiscard]] static std::size_t action_count() { return kStrides.size(); }
  [[nodiscard]] double discount() const { return discount_; }
  [[nodiscard]] Interval reward_range() const;
  [[nodiscard]] Belief start() const;
  [[nodiscard]] bool terminal(State state) const { return state == end_; }
  [[nodiscard]] int position(State state) const { return static_cast<int>(state) - radius_; }

  [[nodiscard]] std::array<Entry, 1> transitions(State state, Action action) const {
    return {{{next(state, action), 1}}};
  }
  [[nodiscard]] double reward(State state, Action action) const {
    if (terminal(state)) return 0;
    return action != kStop ? move_reward_ : position(state) == 0 ? goal_reward_ : miss_reward_;
  }
  [[nodiscard]] double likelihood(Action /*action*/, State next, Observation observation) const {
    const double sharpness = 1 / deviation(next);
    const double error = (observation - position(next)) * sharpness;
    return std::exp(-error * error / 2) * sharpness *
           (std::numbers::inv_sqrtpi / std::numbers::sqrt2);
  }

  [[nodiscard]] State sample_start(Rng& rng) const {
    return radius_ - start_radius_ + rng.below(2 * start_radius_ + 1);
  }
  [[nodiscard]] Transition<State> sample_transition(State state, Action action,
                                                    Rng& /*rng*/) const {
    return {next(state, action), reward(state, action)};
  }
  [[nodiscard]] Observation sample_observation(Action /*action*/, State next, Rng& rng) const {
    return position(next) + deviation(next) * rng.normal();
  }
  [[nodiscard]] Step<State, Observation> step(State state, Action action, Rng& rng) const {
    const State after = next(state, action);
    return {after, sample_observation(action, after, rng), reward(state, action)};
  }

  // Bins are centred on multiples of their width, so that the light's readings share one.
  [[nodiscard]] std::uint64_t observation_key(Observation observation) const {
    return static_cast<std::int64_t>(
        std::floor(std::clamp(observation / bin_width_ + 0.5, -1e18, 1e18)));
  }

  [[nodiscard]] static std::string action_name(Action action);
  [[nodiscard]] std::string state_name(State state) const;
  [[nodiscard]] std::vector<std::string> map() const;
  [[nodiscard]] Cell cell(State state) const {
    return terminal(state) ? Cell{} : Cell{static_cast<int>(state) + 1, 1};
  }

 private:
  static constexpr std::array kStrides{-10, -1, 0, 1, 10};
  static constexpr Action kStop = 2;

  [[nodiscard]] State next(State state, Action action) const {
    if (action == kStop || terminal(state)) return end_;
    return std::clamp(static_cast<int>(state) + kStrides[action], 0, 2 * radius_);
  }
  [[nodiscard]] double deviation(State state) const {
    return std::abs(position(state) - light_) + least_noise_;
  }

  int radius_, start_radius_, light_;
  State end_;
  double least_noise_;
  double goal_reward_, miss_reward_, move_reward_;
  double bin_width_, discount_;
};

static_assert(FiniteStateModel<LightDarkInteger> && HasSeparateSensor<LightDarkInteger>);

std::span<const Parameter> light_dark_integer_parameters();
inline LightDarkInteger make_light_dark_integer(const Parameters& given = {}) {
  return LightDarkInteger{given};
}

}  // namespace atpomdp
