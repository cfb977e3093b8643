#include <atpomdp/domains/beacon.hpp>

#include <algorithm>

#include <atpomdp/core/error.hpp>
#include <atpomdp/domains/detail/navigation.hpp>

namespace atpomdp {
namespace {

detail::Grid open_field(const Parameters& parameters) {
  const auto side = [&](const char* name) {
    if (!parameters.has(name)) return 20;
    if (parameters.has("map") || parameters.has("map_file"))
      throw InputError{"a map sets its own width and height", "map"};
    return static_cast<int>(parameters.integer(name, 1, detail::Grid::kLongestSide));
  };
  detail::Grid grid{side("width"), side("height")};
  grid.starts = {{1, 3}};
  grid.goals = {{7, 5}};
  grid.obstacles = {{2, 3}, {2, 4}, {9, 3}};
  grid.beacons = {{3, 3}};
  return grid;
}

}  // namespace

std::span<const Parameter> beacon_parameters() {
  using enum Parameter::Type;
  static const std::vector<Parameter> parameters = detail::navigation_parameters(
      {.move_probability = "0.5", .stay_probability = "0.3", .beacon_range = "6", .discount = "1"},
      {{"width", integer, "", "The grid's width, without a map (default 20)"},
       {"height", integer, "", "Its height (default 20)"},
       {"sensor", text, "fixed",
        "fixed, or distance: the paper's error, min(cap, 1 - slope * distance)"},
       {"sensor_error_cap", real, "0.9", "That cap"},
       {"sensor_error_slope", real, "0.15", "That slope"},
       {"goal_reward", real, "200", "Added in the goal"},
       {"obstacle_reward", real, "-30", "Added in an obstacle"},
       {"step_reward", real, "-0.5", "Added everywhere"},
       {"distance_reward", real, "15", "Added, over 1 + the distance to the goal"}});
  return parameters;
}

TableModel make_beacon(const Parameters& given) {
  const Parameters parameters = given.completed(beacon_parameters(), "model 'beacon'");
  const detail::Grid grid = detail::navigation_grid(parameters, open_field(parameters));
  const double goal = parameters.real("goal_reward");
  const double obstacle = parameters.real("obstacle_reward");
  const double step = parameters.real("step_reward");
  const double nearness = parameters.real("distance_reward");
  const bool fixed = parameters.choice("sensor", {"fixed", "distance"}) == 0;
  const double error = 1 - parameters.real("sensor_accuracy", 0, 1);
  const double cap = parameters.real("sensor_error_cap", 0, 1);
  const double slope = parameters.real("sensor_error_slope");

  const auto reward = [&](Index state) {
    const double distance = detail::distance_to_nearest(grid.cells()[state], grid.goals);
    return step + nearness / (1 + distance) + (distance == 0 ? goal : 0);
  };
  return detail::make_navigation(grid, parameters,
                                 {.reward = reward,
                                  .obstacle = [&](double usual) { return usual + obstacle; },
                                  .sensor_error =
                                      [&](double distance) {
                                        return fixed ? error
                                                     : std::clamp(1 - slope * distance, 0.0, cap);
                                      },
                                  .name_dark_cells = true});
}

}  // namespace atpomdp
