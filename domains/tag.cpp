#include <atpomdp/domains/tag.hpp>

#include <fmt/core.h>

#include <atpomdp/domains/detail/grid.hpp>

namespace atpomdp {
namespace {

constexpr const char* kMap = "#####...##/#####...##/#####...##/........../..........";
constexpr std::array<Cell, 4> kCompass{{{0, 1}, {0, -1}, {1, 0}, {-1, 0}}};

// The state is robot * (cells + 1) + opponent, and an opponent at `cells` has been tagged.
class TagBuilder {
 public:
  explicit TagBuilder(const Parameters& parameters)
      : flee_{parameters.real("flee_probability", 0, 1)},
        move_reward_{parameters.real("move_reward")},
        tag_reward_{parameters.real("tag_reward")},
        miss_reward_{parameters.real("miss_reward")},
        ends_{parameters.flag("end_on_tag")} {
    tables_.discount = parameters.real("discount", 0, 1);
  }

  Tables build() && {
    tables_.action_names = {"North", "South", "East", "West", "Catch"};
    tables_.map = grid_.drawing();
    std::vector<Entry> start;
    for (Index robot = 0; robot < cells_; ++robot) {
      tables_.observation_names.push_back(fmt::format("o{}", robot));
      for (Index opponent = 0; opponent <= cells_; ++opponent) {
        tables_.state_names.push_back(fmt::format("s{}", state(robot, opponent)));
        tables_.cells.push_back(grid_.cells()[robot]);
        if (opponent < cells_) start.push_back({state(robot, opponent), 1});
        for (const Cell heading : kCompass) add_move(robot, opponent, heading);
        add_catch(robot, opponent);
      }
    }
    tables_.observation_names.emplace_back("yes");
    tables_.start = Belief{start};
    return std::move(tables_);
  }

 private:
  [[nodiscard]] Index state(Index robot, Index opponent) const {
    return robot * (cells_ + 1) + opponent;
  }
  [[nodiscard]] Index after(Index from, Cell heading) const {
    return grid_.index(detail::moved(grid_.cells()[from], heading)).value_or(from);
  }

  void add_move(Index robot, Index opponent, Cell heading) {
    tables_.observations.add_row({{robot == opponent ? cells_ : robot, 1}});
    tables_.rewards.push_back(opponent == cells_ && ends_ ? 0 : move_reward_);
    if (opponent == cells_) return tables_.transitions.add_row({{state(robot, opponent), 1}});
    const Index next = after(robot, heading);
    std::vector<Entry> row{{state(next, opponent), 1 - flee_}};
    for (const auto& [cell, share] : escapes(robot, opponent))
      row.push_back({state(next, cell), flee_ * share});
    tables_.transitions.add_row(row);
  }

  // The opponent picks an axis, and steps along it away from where the robot was.
  [[nodiscard]] std::vector<Entry> escapes(Index robot, Index opponent) const {
    // The public model departs from that rule in four states, and published values include them.
    if (robot == 19 && opponent == 19) return {{9, 5.0 / 16}, {18, 5.0 / 16}, {19, 6.0 / 16}};
    if (robot == 25 && opponent == 23) return {{20, 0.25}, {23, 0.5}, {25, 0.25}};
    if (robot == 27 && opponent == 24) return {{21, 0.25}, {23, 0.25}, {24, 0.25}, {25, 0.25}};
    if (robot == 27 && opponent == 27)
      return {{24, 5.0 / 24}, {26, 5.0 / 24}, {27, 9.0 / 24}, {28, 5.0 / 24}};
    const Cell from = grid_.cells()[robot];
    const Cell at = grid_.cells()[opponent];
    std::vector<Entry> cells;
    for (const Cell way : kCompass) {
      const int lead = way.x * (at.x - from.x) + way.y * (at.y - from.y);
      if (lead >= 0) cells.push_back({after(opponent, way), lead > 0 ? 0.5 : 0.25});
    }
    return cells;
  }

  void add_catch(Index robot, Index opponent) {
    tables_.observations.add_row({{robot, 1}});
    tables_.rewards.push_back(opponent == cells_  ? 0
                              : opponent == robot ? tag_reward_
                                                  : miss_reward_);
    tables_.transitions.add_row({{state(robot, opponent == robot ? cells_ : opponent), 1}});
  }

  detail::Grid grid_ = detail::Grid::parse(kMap);
  Index cells_ = grid_.cells().size();
  double flee_;
  double move_reward_;
  double tag_reward_;
  double miss_reward_;
  bool ends_;
  Tables tables_;
};

}  // namespace

std::span<const Parameter> tag_parameters() {
  using enum Parameter::Type;
  static const std::vector<Parameter> parameters{
      {"flee_probability", real, "0.8", "The chance that the opponent tries to step away"},
      {"move_reward", real, "-1", "Paid for a move"},
      {"tag_reward", real, "10", "Paid for Catch in the opponent's cell"},
      {"miss_reward", real, "-10", "Paid for Catch elsewhere"},
      {"end_on_tag", flag, "false",
       "Ends the episode at the tag; in the public model, moves still cost"},
      {"discount", real, "0.95", "The discount"}};
  return parameters;
}

TableModel make_tag(const Parameters& given) {
  return TableModel{TagBuilder{given.completed(tag_parameters(), "model 'tag'")}.build()};
}

}  // namespace atpomdp
