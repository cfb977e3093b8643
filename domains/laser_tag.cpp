#include <atpomdp/domains/laser_tag.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <numbers>

#include <atpomdp/core/error.hpp>
#include <atpomdp/domains/detail/beams.hpp>
#include <atpomdp/domains/detail/grid.hpp>

namespace atpomdp {
namespace {

constexpr int kLongestLaserSide = 30;  // there is a table entry for each pair of cells
// Clockwise from north, so that move m goes along beam 2m.
constexpr std::array<Cell, 8> kLaserBeams{
    {{0, 1}, {1, 1}, {1, 0}, {1, -1}, {0, -1}, {-1, -1}, {-1, 0}, {-1, 1}}};

// Its rows, top first.
std::vector<std::string> scattered_map(const Parameters& parameters) {
  const auto rows = parameters.integer("rows", 1, kLongestLaserSide);
  const auto columns = parameters.integer("columns", 1, kLongestLaserSide);
  std::vector<std::string> map(rows, std::string(columns, '.'));
  Rng rng{static_cast<std::uint64_t>(parameters.has("map_seed") ? parameters.integer("map_seed", 0)
                                                                : 0)};
  for (auto left = parameters.integer("obstacles", 0, rows * columns - 1); left > 0;) {
    std::string& row = map[rng.below(rows)];
    if (std::exchange(row[rng.below(columns)], '#') == '.') --left;
  }
  return map;
}

}  // namespace

std::span<const Parameter> laser_tag_parameters() {
  using enum Parameter::Type;
  static const std::vector<Parameter> parameters{
      {"rows", integer, "7", "The height of the grid"},
      {"columns", integer, "11", "Its width"},
      {"obstacles", integer, "8", "How many cells are blocked"},
      {"map_seed", integer, "",
       "Places them (default: anew for each trial of an experiment, and otherwise 0)"},
      {"noise", real, "2.5", "The standard deviation of the noise that shortens a reading"},
      {"move_reward", real, "-1", "Paid for a move"},
      {"tag_reward", real, "10", "Paid for tagging in the opponent's cell, which ends the episode"},
      {"miss_reward", real, "-10", "Paid for tagging elsewhere"},
      {"discount", real, "0.95", "The discount"}};
  return parameters;
}

LaserTag::LaserTag(const Parameters& given) {
  const Parameters parameters = given.completed(laser_tag_parameters(), "model 'laser-tag'");
  move_reward_ = parameters.real("move_reward");
  tag_reward_ = parameters.real("tag_reward");
  miss_reward_ = parameters.real("miss_reward");
  discount_ = parameters.real("discount", 0, 1);
  map_ = scattered_map(parameters);
  add_places();
  add_readings(static_cast<int>(std::max(map_.size(), map_.front().size())),
               parameters.real("noise", 1e-9, 1e9));
}

void LaserTag::add_places() {
  const auto grid = detail::Grid::parse(fmt::format("{}", fmt::join(map_, "/")));
  cells_ = grid.cells();
  const auto moved = [&](Cell from, Cell by) {
    return static_cast<std::uint16_t>(
        grid.index(detail::moved(from, by)).value_or(*grid.index(from)));
  };
  for (const Cell robot : cells_) {
    for (const Cell opponent : cells_) {
      Place& place = places_.emplace_back();
      place.together = robot == opponent;
      for (std::size_t beam = 0; beam < kLaserBeams.size(); ++beam) {
        int steps = 1;
        for (Cell at = detail::moved(robot, kLaserBeams[beam]); grid.index(at) && at != opponent;
             at = detail::moved(at, kLaserBeams[beam]))
          ++steps;
        place.ranges[beam] = 2 * steps + beam % 2;
      }
      place.moves[kTag] = moved(robot, {});
      for (std::size_t move = 0; move < kTag; ++move) {
        place.moves[move] = moved(robot, kLaserBeams[2 * move]);
        if (place.moves[move] != place.moves[kTag]) place.open_moves |= 1U << move;
      }
      // On each axis it has two chances in five of stepping away, or one of each way when level.
      place.flights = {moved(opponent, {opponent.x >= robot.x ? 1 : -1, 0}),
                       moved(opponent, {opponent.x > robot.x ? 1 : -1, 0}),
                       moved(opponent, {0, opponent.y >= robot.y ? 1 : -1}),
                       moved(opponent, {0, opponent.y > robot.y ? 1 : -1}), moved(opponent, {})};
    }
  }
  end_ = places_.size();
  places_.emplace_back();
}

// A reading is max(0, floor(distance - |noise|)).
void LaserTag::add_readings(int longest, double noise) {
  SparseRows rows;
  for (int range = 0; range <= 2 * longest + 1; ++range) {
    const int steps = std::max(1, range / 2);
    const double distance = steps * (range % 2 == 1 ? std::numbers::sqrt2 : 1);
    const auto below = [&](int reading) {
      if (reading == 0) return 0.0;
      return std::erfc(std::max(0.0, distance - reading) / (noise * std::numbers::sqrt2));
    };
    std::array<double, 256>& chances = reading_chances_.emplace_back();
    std::vector<Entry> row;
    for (int reading = 0; reading < distance; ++reading) {
      chances[reading] = below(reading + 1) - below(reading);
      row.push_back({static_cast<Index>(reading), chances[reading]});
    }
    rows.add_row(row);
  }
  readings_ = detail::AliasTable{rows};
}

Interval LaserTag::reward_range() const {
  const auto [least, most] = std::minmax({move_reward_, tag_reward_, miss_reward_});
  return {least, most};
}

Belief LaserTag::start() const { return Belief::from_dense(std::vector<double>(end_, 1)); }

detail::ShortRow<5> LaserTag::transitions(State state, Action action) const {
  detail::ShortRow<5> row;
  for (std::size_t flight = 0; flight < kFlights; ++flight)
    row.add(next(state, action, flight), 1.0 / kFlights);
  return row;
}

Cell LaserTag::cell(State state) const {
  return terminal(state) ? Cell{} : cells_[state / cells_.size()];
}

Cell LaserTag::target_cell(State state) const {
  return terminal(state) ? Cell{} : cells_[state % cells_.size()];
}

std::string LaserTag::state_name(State state) const {
  if (terminal(state)) return "done";
  const Cell robot = cell(state);
  const Cell opponent = target_cell(state);
  return fmt::format("x{}y{}-x{}y{}", robot.x, robot.y, opponent.x, opponent.y);
}

std::string LaserTag::action_name(Action action) {
  return std::array{"north", "east", "south", "west", "tag"}.at(action);
}

std::string LaserTag::observation_name(Observation observation) {
  if (observation == kSameCell) return "same";
  std::array<Observation, 8> readings{};
  for (Observation& reading : readings)
    reading = std::exchange(observation, observation >> 8U) & 0xffU;
  return fmt::format("{}", fmt::join(readings, "/"));
}

LaserTag::Observation LaserTag::parse_observation(const std::string& text) {
  if (text == "same") return kSameCell;
  Observation observation = 0;
  unsigned shift = 0;
  for (const double reading : detail::parse_beams(text)) {
    if (reading != std::floor(reading) || reading < 0 || reading > 2 * kLongestLaserSide)
      throw InputError{fmt::format("no beam can read {}", reading)};
    observation |= static_cast<Observation>(reading) << std::exchange(shift, shift + 8);
  }
  return observation;
}

}  // namespace atpomdp
