#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <atpomdp/core/parameters.hpp>
#include <atpomdp/core/types.hpp>

namespace atpomdp::detail {

inline constexpr std::array<Cell, 4> kMoves{
    {{0, 1}, {0, -1}, {-1, 0}, {1, 0}}};  // up, down, left, right

inline Cell moved(Cell cell, Cell by) { return {cell.x + by.x, cell.y + by.y}; }
double distance_to_nearest(Cell from, const std::vector<Cell>& cells);

// Reads a parameter of the form "2,3 2,4", or "none".
std::vector<Cell> parse_cells(const Parameters& parameters, std::string_view name);

// A rectangle of cells, some of them walls. The others are numbered row by row, from the bottom.
class Grid {
 public:
  static constexpr int kLongestSide = 1000;

  Grid(int width, int height) : Grid{std::vector<std::string>(height, std::string(width, '.'))} {}

  // Rows end with a newline or a slash, and the top one comes first. Throws InputError unless they
  // are equally long, and hold only . # O B G S.
  static Grid parse(std::string_view text);

  [[nodiscard]] const std::vector<Cell>& cells() const { return cells_; }
  // Nothing for a wall, or off the grid.
  [[nodiscard]] std::optional<Index> index(Cell cell) const;
  // The map, with the marks as they are now.
  [[nodiscard]] std::vector<std::string> drawing() const;

  std::vector<Cell> obstacles;
  std::vector<Cell> beacons;
  std::vector<Cell> starts;
  std::vector<Cell> goals;

 private:
  explicit Grid(const std::vector<std::string>& rows);

  int width_;
  int height_;
  std::vector<Cell> cells_;
  std::vector<std::optional<Index>> indices_;
};

}  // namespace atpomdp::detail
