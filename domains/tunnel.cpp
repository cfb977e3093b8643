#include <atpomdp/domains/tunnel.hpp>

#include <algorithm>

#include <atpomdp/domains/detail/navigation.hpp>

namespace atpomdp {
namespace {

// Rubble blocks two of the three lanes, on alternate sides.
constexpr const char* kTunnelMap =
    "...OO............OO...../"
    "S..OO..B..OO..B..OO....G/"
    "..........OO............";

// The fewest moves from each cell to a goal, or -1 if walls cut it off.
std::vector<int> moves_to_goal(const detail::Grid& grid) {
  std::vector<int> moves(grid.cells().size(), -1);
  std::vector<Index> queue;
  const auto reach = [&](Cell cell, int count) {
    if (const auto index = grid.index(cell); index && moves[*index] < 0)
      moves[queue.emplace_back(*index)] = count;
  };
  for (const Cell goal : grid.goals) reach(goal, 0);
  for (std::size_t done = 0; done < queue.size();) {
    const Index from = queue[done++];
    for (const Cell move : detail::kMoves)
      reach(detail::moved(grid.cells()[from], move), moves[from] + 1);
  }
  return moves;
}

}  // namespace

std::span<const Parameter> tunnel_parameters() {
  using enum Parameter::Type;
  static const std::vector<Parameter> parameters =
      detail::navigation_parameters({.move_probability = "0.85",
                                     .stay_probability = "0.12",
                                     .beacon_range = "1.5",
                                     .discount = "0.95"},
                                    {{"goal_reward", real, "400", "Paid in the goal"},
                                     {"obstacle_reward", real, "0.1", "Paid in rubble"},
                                     {"step_reward", real, "1", "Paid elsewhere"},
                                     {"progress_reward", real, "10",
                                      "Added there, times the share of the way that lies behind"}});
  return parameters;
}

TableModel make_tunnel(const Parameters& given) {
  const Parameters parameters = given.completed(tunnel_parameters(), "model 'tunnel'");
  const detail::Grid grid = detail::navigation_grid(parameters, detail::Grid::parse(kTunnelMap));
  const double goal = parameters.real("goal_reward");
  const double rubble = parameters.real("obstacle_reward");
  const double step = parameters.real("step_reward");
  const double progress = parameters.real("progress_reward");
  const double error = 1 - parameters.real("sensor_accuracy", 0, 1);

  const std::vector<int> moves = moves_to_goal(grid);
  const double longest = std::ranges::max(moves);
  const auto reward = [&](Index state) {
    if (moves[state] == 0) return goal;
    return moves[state] < 0 ? step : step + progress * (1 - moves[state] / longest);
  };
  return detail::make_navigation(grid, parameters,
                                 {.reward = reward,
                                  .obstacle = [&](double) { return rubble; },
                                  .sensor_error = [&](double) { return error; },
                                  .name_dark_cells = false});
}

}  // namespace atpomdp
