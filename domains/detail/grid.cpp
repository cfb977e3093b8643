#include <atpomdp/domains/detail/grid.hpp>

#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>
#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <limits>

#include <atpomdp/core/detail/text.hpp>
#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {
namespace {

// In the order of drawing: a later mark hides an earlier one.
constexpr std::array<std::pair<char, std::vector<Cell> Grid::*>, 4> kMarks{
    {{'O', &Grid::obstacles}, {'B', &Grid::beacons}, {'S', &Grid::starts}, {'G', &Grid::goals}}};

}  // namespace

double distance_to_nearest(Cell from, const std::vector<Cell>& cells) {
  double least = std::numeric_limits<double>::infinity();
  for (const auto [x, y] : cells)
    least = std::min<double>(least, (x - from.x) * (x - from.x) + (y - from.y) * (y - from.y));
  return std::sqrt(least);
}

std::vector<Cell> parse_cells(const Parameters& parameters, std::string_view name) {
  const std::string& text = parameters.text(name);
  std::vector<Cell> cells;
  if (text == "none") return cells;
  const std::string tight = absl::StrReplaceAll(text, {{", ", ","}, {"),", " "}});
  for (const absl::string_view word :
       absl::StrSplit(tight, absl::ByAnyChar(" \t\n;()"), absl::SkipEmpty())) {
    const std::pair<absl::string_view, absl::string_view> parts =
        absl::StrSplit(word, absl::MaxSplits(',', 1));
    Cell& cell = cells.emplace_back();
    if (!absl::SimpleAtoi(parts.first, &cell.x) || !absl::SimpleAtoi(parts.second, &cell.y)) {
      throw InputError{
          fmt::format("{} needs cells such as '2,3 2,4', not {}", name, in_quotes(text)), name};
    }
  }
  return cells;
}

Grid::Grid(const std::vector<std::string>& rows)
    : width_{static_cast<int>(rows.front().size())}, height_{static_cast<int>(rows.size())} {
  for (int y = 1; y <= height_; ++y) {
    for (int x = 1; x <= width_; ++x) {
      const char letter = rows[height_ - y][x - 1];
      indices_.emplace_back(letter == '#' ? std::nullopt : std::optional<Index>{cells_.size()});
      if (letter != '#') cells_.push_back({x, y});
      for (const auto& [mark, marked] : kMarks) {
        if (letter == mark) (this->*marked).push_back({x, y});
      }
    }
  }
}

Grid Grid::parse(std::string_view text) {
  std::vector<std::string> rows =
      absl::StrSplit(std::string{text}, absl::ByAnyChar("\n\r/"), absl::SkipWhitespace());
  if (rows.empty()) throw InputError{"the map is empty", "map"};
  for (std::size_t at = 0; at < rows.size(); ++at) {
    std::string& row = rows[at];
    row = absl::AsciiStrToUpper(absl::StripAsciiWhitespace(row));
    if (const std::size_t bad = row.find_first_not_of(".#OBGS"); bad != std::string::npos) {
      throw InputError{
          fmt::format("row {} of the map has something other than . # O B G S in column {}", at + 1,
                      bad + 1),
          "map"};
    }
    if (row.size() != rows.front().size()) {
      throw InputError{fmt::format("row {} of the map has {} cells, but row 1 has {}", at + 1,
                                   row.size(), rows.front().size()),
                       "map"};
    }
  }
  if (std::max(rows.size(), rows.front().size()) > kLongestSide) {
    throw InputError{
        fmt::format("the map has a side longer than the limit of {} cells", kLongestSide), "map"};
  }
  return Grid{rows};
}

std::optional<Index> Grid::index(Cell cell) const {
  if (cell.x < 1 || cell.x > width_ || cell.y < 1 || cell.y > height_) return std::nullopt;
  return indices_[(cell.y - 1) * width_ + cell.x - 1];
}

std::vector<std::string> Grid::drawing() const {
  std::vector<std::string> rows(height_, std::string(width_, '#'));
  const auto draw = [&](const std::vector<Cell>& cells, char letter) {
    for (const auto [x, y] : cells) rows[height_ - y][x - 1] = letter;
  };
  draw(cells_, '.');
  for (const auto& [mark, marked] : kMarks) draw(this->*marked, mark);
  return rows;
}

}  // namespace atpomdp::detail
