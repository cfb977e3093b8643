#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <span>
#include <string>

#include <atpomdp/core/model.hpp>
#include <atpomdp/core/parameters.hpp>

namespace atpomdp {

// An agent on a line must stop near the origin. Its sensor is sharp only in the light, which lies
// elsewhere. States and observations are continuous.
class LightDark {
 public:
  struct State {
    double position = 0;
    bool stopped = false;
  };
  using Observation = double;

  explicit LightDark(const Parameters& given = {});

  [[nodiscard]] static std::size_t action_count() { return 3; }
  [[nodiscard]] double discount() const { return discount_; }
  [[nodiscard]] Interval reward_range() const;
  [[nodiscard]] static bool terminal(const State& state) { return state.stopped; }
  [[nodiscard]] State sample_start(Rng& rng) const {
    return {start_mean_ + start_deviation_ * rng.normal()};
  }

  [[nodiscard]] double reward(const State& state, Action action) const {
    return action != kStop ? move_reward_ : in_goal(state) ? goal_reward_ : miss_reward_;
  }
  [[nodiscard]] State sample_next(const State& state, Action action, Rng& rng) const {
    if (action == kStop) return {state.position, true};
    const double drift = motion_noise_ > 0 ? motion_noise_ * rng.normal() : 0;
    return {state.position + (action == kLeft ? -stride_ : stride_) + drift};
  }
  [[nodiscard]] Step<State, Observation> step(const State& state, Action action, Rng& rng) const {
    const State next = sample_next(state, action, rng);
    return {next, next.position + deviation(next) * rng.normal(), reward(state, action)};
  }
  [[nodiscard]] double likelihood(Action /*action*/, const State& next,
                                  Observation observation) const {
    const double error = (observation - next.position) / deviation(next);
    return std::exp(-error * error / 2) * std::numbers::inv_sqrtpi /
           (std::numbers::sqrt2 * deviation(next));
  }

  // The POMCPs and DESPOT branch on these bins.
  [[nodiscard]] std::uint64_t observation_key(Observation observation) const {
    return bin(observation);
  }
  [[nodiscard]] std::uint64_t state_key(const State& state) const { return bin(state.position); }

  [[nodiscard]] Action rollout_action(const State& state, Rng& /*rng*/) const {
    return in_goal(state) ? kStop : state.position > 0 ? kLeft : kRight;
  }
  [[nodiscard]] static std::string action_name(Action action) {
    return action == kLeft ? "left" : action == kStop ? "stop" : "right";
  }
  [[nodiscard]] static std::string state_name(const State& state) {
    return std::to_string(state.position);
  }

 private:
  static constexpr Action kLeft = 0;
  static constexpr Action kStop = 1;
  static constexpr Action kRight = 2;

  [[nodiscard]] bool in_goal(const State& state) const {
    return std::abs(state.position) < goal_radius_;
  }
  [[nodiscard]] double deviation(const State& state) const {
    return least_noise_ + noise_slope_ * std::abs(state.position - light_);
  }
  [[nodiscard]] std::uint64_t bin(double value) const {
    return static_cast<std::int64_t>(std::floor(std::clamp(value / bin_width_, -1e18, 1e18)));
  }

  double light_, least_noise_, noise_slope_;
  double start_mean_, start_deviation_;
  double stride_, motion_noise_;
  double goal_radius_, goal_reward_, miss_reward_, move_reward_;
  double bin_width_, discount_;
};

static_assert(LikelihoodModel<LightDark>);

std::span<const Parameter> light_dark_parameters();
inline LightDark make_light_dark(const Parameters& given = {}) { return LightDark{given}; }

}  // namespace atpomdp
