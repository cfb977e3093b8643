#include <atpomdp/domains/detail/navigation.hpp>

#include <fmt/core.h>
#include <algorithm>

#include <atpomdp/core/detail/text.hpp>
#include <atpomdp/core/error.hpp>
#include <atpomdp/domains/files/detail/limits.hpp>

namespace atpomdp::detail {
namespace {

std::string cell_name(Cell cell) { return fmt::format("x{}y{}", cell.x, cell.y); }

std::vector<bool> flags(const Grid& grid, const std::vector<Cell>& cells) {
  std::vector<bool> marked(grid.cells().size());
  for (const Cell cell : cells) marked[grid.index(cell).value()] = true;
  return marked;
}

void add_moves(const Grid& grid, const Parameters& parameters, const Navigation& rules,
               Tables& tables) {
  const double reach = parameters.real("move_probability", 0, 1);
  const double stay = parameters.real("stay_probability", 0, 1);
  if (reach + stay > 1 + 1e-12)
    throw InputError{"move_probability and stay_probability add up to more than 1",
                     "move_probability"};
  const double slip = reach + stay > 1 - 1e-12 ? 0 : (1 - reach - stay) / 3;
  const std::vector<bool> goal = flags(grid, grid.goals);
  const std::vector<bool> obstacle = flags(grid, grid.obstacles);

  const auto done = static_cast<Index>(grid.cells().size());
  std::vector<Entry> row;
  for (Index state = 0; state <= done; ++state) {
    const double reward = state == done     ? 0
                          : obstacle[state] ? rules.obstacle(rules.reward(state))
                                            : rules.reward(state);
    for (const Cell move : kMoves) {
      tables.rewards.push_back(reward);
      if (state == done || goal[state]) {
        row = {{done, 1}};
      } else if (const Cell aim = moved(grid.cells()[state], move); grid.index(aim)) {
        row = {{grid.index(aim).value(), reach}, {state, stay}};
        for (const Cell side : kMoves) {
          if (moved(side, move) != Cell{})
            row.push_back({grid.index(moved(aim, side)).value_or(state), slip});
        }
      } else {
        row = {{state, 1}};
      }
      tables.transitions.add_row(row);
    }
  }
}

// For each state, a row over the cells that the sensor reports. `none` has the index of `done`.
SparseRows readings(const Grid& grid, const Parameters& parameters, const Navigation& rules) {
  const double range = parameters.real("beacon_range", 0);
  const auto none = static_cast<Index>(grid.cells().size());
  SparseRows rows;
  for (Index state = 0; state < none; ++state) {
    const Cell cell = grid.cells()[state];
    const double distance = distance_to_nearest(cell, grid.beacons);
    std::vector<Entry> row{{none, 1}};
    if (distance <= range) {
      const double error = rules.sensor_error(distance);
      row = {{state, 1 - error}};
      for (const Cell side : kMoves)
        row.push_back({grid.index(moved(cell, side)).value_or(state), error / 4});
    }
    rows.add_row(row);
  }
  rows.add_row({{none, 1}});
  return rows;
}

void add_sensor(const Grid& grid, const Parameters& parameters, const Navigation& rules,
                Tables& tables) {
  const SparseRows rows = readings(grid, parameters, rules);
  std::vector<bool> named(rows.size(), rules.name_dark_cells);
  for (Index state = 0; state < rows.size(); ++state) {
    for (const Entry& entry : rows[state]) named[entry.index] = true;
  }
  std::vector<Index> numbers;
  for (Index reading = 0; reading < rows.size(); ++reading) {
    numbers.push_back(tables.observation_names.size());
    if (named[reading])
      tables.observation_names.push_back(reading + 1 < rows.size() ? tables.state_names[reading]
                                                                   : "none");
  }

  const double noise = parameters.real("sensor_noise", 0, 1);
  const std::size_t count = tables.observation_names.size();
  if (noise > 0 && rows.size() * kMoves.size() * count > limits::kEntries) {
    throw InputError{
        "this map is too large for sensor_noise, which makes every reading possible in every cell",
        "sensor_noise"};
  }
  std::vector<Entry> row;
  for (Index state = 0; state < rows.size(); ++state) {
    row.clear();
    for (const auto& [reading, probability] : rows[state])
      row.push_back({numbers[reading], (1 - noise) * probability});
    for (Index any = 0; noise > 0 && any < count; ++any)
      row.push_back({any, noise / static_cast<double>(count)});
    for (std::size_t action = 0; action < kMoves.size(); ++action) tables.observations.add_row(row);
  }
}

}  // namespace

std::vector<Parameter> navigation_parameters(const NavigationDefaults& defaults,
                                             const std::vector<Parameter>& own) {
  using enum Parameter::Type;
  std::vector<Parameter> all{
      {"map", text, "", "A map in . # O B G S; rows end with a newline or a slash"},
      {"map_file", text, "", "A file that holds the map"},
      {"start", text, "", "The start cell, as x,y; several are equally likely"},
      {"goal", text, "", "The goal cells"},
      {"obstacles", text, "", "The obstacle cells, such as '2,3 2,4', or none"},
      {"beacons", text, "", "The beacon cells, or none"},
      {"move_probability", real, defaults.move_probability,
       "The chance of reaching the intended cell"},
      {"stay_probability", real, defaults.stay_probability,
       "The chance of staying; the rest is a slip beside or past it"},
      {"beacon_range", real, defaults.beacon_range, "How far from a beacon the sensor works"},
      {"sensor_accuracy", real, "0.9", "The chance that it reports the true cell, not a neighbour"},
      {"sensor_noise", real, "0",
       "The chance of any reading at all; above 0, no likelihood is zero"},
      {"discount", real, defaults.discount, "The discount"}};
  all.insert(all.end(), own.begin(), own.end());
  return all;
}

Grid navigation_grid(const Parameters& parameters, Grid fallback) {
  if (parameters.has("map") && parameters.has("map_file"))
    throw InputError{"give map or map_file, not both", "map"};
  Grid grid = parameters.has("map")        ? Grid::parse(parameters.text("map"))
              : parameters.has("map_file") ? Grid::parse(read_text(parameters.text("map_file")))
                                           : std::move(fallback);
  const auto place = [&](const char* name, std::vector<Cell>& cells) {
    if (parameters.has(name)) cells = parse_cells(parameters, name);
    for (const Cell cell : cells) {
      if (!grid.index(cell))
        throw InputError{fmt::format("{} has the cell {},{}, which is off the grid or in a wall",
                                     name, cell.x, cell.y),
                         name};
    }
  };
  place("start", grid.starts);
  place("goal", grid.goals);
  place("obstacles", grid.obstacles);
  place("beacons", grid.beacons);
  if (grid.starts.empty() || grid.goals.empty())
    throw InputError{"the map needs a start, S, and a goal, G", "map"};
  return grid;
}

TableModel make_navigation(const Grid& grid, const Parameters& parameters,
                           const Navigation& rules) {
  Tables tables;
  tables.discount = parameters.real("discount", 0, 1);
  tables.action_names = {"up", "down", "left", "right"};
  for (const Cell cell : grid.cells()) tables.state_names.push_back(cell_name(cell));
  tables.state_names.emplace_back("done");
  tables.cells = grid.cells();
  tables.cells.emplace_back();
  tables.map = grid.drawing();
  std::vector<Entry> starts;
  for (const Cell cell : grid.starts) starts.push_back({grid.index(cell).value(), 1});
  tables.start = Belief{starts};
  add_moves(grid, parameters, rules, tables);
  add_sensor(grid, parameters, rules, tables);
  return TableModel{std::move(tables)};
}

}  // namespace atpomdp::detail
