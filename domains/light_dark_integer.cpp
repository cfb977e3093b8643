#include <atpomdp/domains/light_dark_integer.hpp>

#include <fmt/core.h>

namespace atpomdp {

std::span<const Parameter> light_dark_integer_parameters() {
  using enum Parameter::Type;
  static const std::vector<Parameter> parameters{
      {"radius", integer, "60", "The farthest position on either side"},
      {"start_radius", integer, "30", "The farthest start on either side"},
      {"light", integer, "10", "Where the sensor is sharpest"},
      {"least_noise", real, "0.0001",
       "The sensor's standard deviation there; it grows by 1 with each step away"},
      {"goal_reward", real, "100", "Paid for stopping at 0"},
      {"miss_reward", real, "-100", "Paid for stopping elsewhere"},
      {"move_reward", real, "-1", "Paid for a move"},
      {"bin_width", real, "1", "The POMCPs and despot take observations in one bin as equal"},
      {"discount", real, "0.95", "The discount"}};
  return parameters;
}

LightDarkInteger::LightDarkInteger(const Parameters& given) {
  const Parameters parameters =
      given.completed(light_dark_integer_parameters(), "model 'light-dark-integer'");
  radius_ = static_cast<int>(parameters.integer("radius", 0, 100'000));
  start_radius_ = static_cast<int>(parameters.integer("start_radius", 0, radius_));
  light_ = static_cast<int>(parameters.integer("light", -radius_, radius_));
  end_ = 2 * radius_ + 1;
  least_noise_ = parameters.real("least_noise", 1e-9, 1e9);
  goal_reward_ = parameters.real("goal_reward");
  miss_reward_ = parameters.real("miss_reward");
  move_reward_ = parameters.real("move_reward");
  bin_width_ = parameters.real("bin_width", 1e-9);
  discount_ = parameters.real("discount", 0, 1);
}

Interval LightDarkInteger::reward_range() const {
  const auto [least, most] = std::minmax({goal_reward_, miss_reward_, move_reward_});
  return {least, most};
}

Belief LightDarkInteger::start() const {
  std::vector<Entry> entries;
  for (int at = -start_radius_; at <= start_radius_; ++at)
    entries.push_back({static_cast<State>(radius_ + at), 1});
  return Belief{std::move(entries)};
}

std::string LightDarkInteger::action_name(Action action) {
  const int stride = kStrides.at(action);
  return action == kStop ? "stop"
                         : fmt::format("{}{}", stride < 0 ? "left" : "right", std::abs(stride));
}

std::string LightDarkInteger::state_name(State state) const {
  return terminal(state) ? "done" : std::to_string(position(state));
}

std::vector<std::string> LightDarkInteger::map() const {
  std::string line(end_, '.');
  line[radius_ + light_] = 'B';
  line[radius_] = 'G';
  return {line};
}

}  // namespace atpomdp
