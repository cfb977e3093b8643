#include <atpomdp/domains/light_dark.hpp>

#include <vector>

namespace atpomdp {

std::span<const Parameter> light_dark_parameters() {
  using enum Parameter::Type;
  static const std::vector<Parameter> parameters{
      {"light", real, "5", "Where the sensor is sharpest"},
      {"least_noise", real, "0.01", "The sensor's standard deviation there"},
      {"noise_slope", real, "0.7071067811865476", "Its growth with the distance from the light"},
      {"start_mean", real, "2", "The mean of the start position"},
      {"start_deviation", real, "3", "Its standard deviation"},
      {"stride", real, "1", "The length of a move"},
      {"motion_noise", real, "0", "Its standard deviation"},
      {"goal_radius", real, "1", "How near the origin a stop must be"},
      {"goal_reward", real, "10", "Paid for stopping there"},
      {"miss_reward", real, "-10", "Paid for stopping elsewhere"},
      {"move_reward", real, "0", "Paid for a move"},
      {"bin_width", real, "1", "The POMCPs and despot take observations in one bin as equal"},
      {"discount", real, "0.9", "The discount"}};
  return parameters;
}

LightDark::LightDark(const Parameters& given) {
  const Parameters parameters = given.completed(light_dark_parameters(), "model 'light-dark'");
  constexpr double kFar = 1e9;
  light_ = parameters.real("light", -kFar, kFar);
  least_noise_ = parameters.real("least_noise", 1 / kFar, kFar);
  noise_slope_ = parameters.real("noise_slope", 0, kFar);
  start_mean_ = parameters.real("start_mean", -kFar, kFar);
  start_deviation_ = parameters.real("start_deviation", 0, kFar);
  stride_ = parameters.real("stride", 0, kFar);
  motion_noise_ = parameters.real("motion_noise", 0, kFar);
  goal_radius_ = parameters.real("goal_radius", 0);
  goal_reward_ = parameters.real("goal_reward");
  miss_reward_ = parameters.real("miss_reward");
  move_reward_ = parameters.real("move_reward");
  bin_width_ = parameters.real("bin_width", 1 / kFar);
  discount_ = parameters.real("discount", 0, 1);
}

Interval LightDark::reward_range() const {
  const auto [least, most] = std::minmax({goal_reward_, miss_reward_, move_reward_});
  return {least, most};
}

}  // namespace atpomdp
