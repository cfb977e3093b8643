#include <atpomdp/domains/rocksample.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include <atpomdp/core/error.hpp>
#include <atpomdp/domains/detail/grid.hpp>

namespace atpomdp {
namespace {

constexpr std::size_t kMostRocks = RockSample::kMostRocks;
enum Heading : Action { kNorth, kEast, kSouth, kWest, kFirstCheck };
constexpr std::array<Cell, 4> kHeadings{{{0, 1}, {1, 0}, {0, -1}, {-1, 0}}};

std::vector<Cell> rock_layout(const Parameters& parameters, int size) {
  const auto count = static_cast<std::size_t>(
      parameters.has("rocks") ? parameters.integer("rocks", 0, kMostRocks) : 8);
  if (parameters.has("rock_cells")) {
    std::vector<Cell> given = detail::parse_cells(parameters, "rock_cells");
    if (given.size() > kMostRocks || (parameters.has("rocks") && given.size() != count)) {
      throw InputError{
          fmt::format("rock_cells has {} cells, but there {}", given.size(),
                      given.size() > kMostRocks ? fmt::format("can be only {}", kMostRocks)
                                                : fmt::format("are {} rocks", count)),
          "rock_cells"};
    }
    return given;
  }
  if (!parameters.has("layout_seed")) {
    if (size == 7 && count == 8)
      return {{2, 0}, {0, 1}, {3, 1}, {6, 3}, {2, 4}, {3, 4}, {5, 5}, {1, 6}};
    if (size == 11 && count == 11)
      return {{0, 3}, {0, 7}, {1, 8}, {2, 4}, {3, 3}, {3, 8},
              {4, 3}, {5, 8}, {6, 1}, {9, 3}, {9, 9}};
  }
  if (count > static_cast<std::size_t>(size) * size)
    throw InputError{fmt::format("{} rocks do not fit on a grid of size {}", count, size), "rocks"};
  Rng rng{static_cast<std::uint64_t>(
      parameters.has("layout_seed") ? parameters.integer("layout_seed", 0) : 0)};
  std::vector<Cell> rocks;
  while (rocks.size() < count) {
    const Cell cell{static_cast<int>(rng.below(size)), static_cast<int>(rng.below(size))};
    if (std::ranges::count(rocks, cell) == 0) rocks.push_back(cell);
  }
  return rocks;
}

}  // namespace

std::span<const Parameter> rocksample_parameters() {
  using enum Parameter::Type;
  static const std::vector<Parameter> parameters{
      {"size", integer, "7", "The side of the grid"},
      {"rocks", integer, "",
       "How many rocks (default 8); (7,8) and (11,11) have the standard layouts"},
      {"rock_cells", text, "", "Where they are, such as '2,0 0,1', counted from 0"},
      {"layout_seed", integer, "", "Scatters the rocks at random"},
      {"start", text, "", "The rover's cell, as x,y (default: the middle of the west side)"},
      {"half_efficiency", real, "20", "The distance at which a check is right with 0.75"},
      {"good_reward", real, "10", "Paid for sampling a good rock"},
      {"bad_reward", real, "-10", "Paid for sampling a bad one"},
      {"exit_reward", real, "10", "Paid for leaving to the east"},
      {"crash_reward", real, "-100",
       "Paid for leaving elsewhere, or sampling no rock; both end the episode"},
      {"discount", real, "0.95", "The discount"}};
  return parameters;
}

RockSample::RockSample(const Parameters& given) {
  const Parameters parameters = given.completed(rocksample_parameters(), "model 'rocksample'");
  discount_ = parameters.real("discount", 0, 1);
  place(parameters);
  const double exit = parameters.real("exit_reward");
  const double crash = parameters.real("crash_reward");
  // Walking east never earns less than this, so a crash that does is never optimal.
  const bool may_crash = crash >= std::min(0.0, exit);
  for (int x = 0; x < size_; ++x) {
    for (int y = 0; y < size_; ++y) {
      add_effects({x, y}, parameters);
      add_site({x, y}, may_crash);
    }
  }
  sites_.push_back({.position = {size_, 0}, .legal = ~0U});
  tours_ = {size_, rocks_, {parameters.real("good_reward"), exit, std::max(0.0, crash), discount_}};
  bad_rock_gain_ = std::max(0.0, parameters.real("bad_reward"));
  effects_.insert(effects_.end(), actions_, Effect{.cell_after = end_});
  for (const Effect& effect : effects_) {
    const auto [least, most] = std::ranges::minmax(effect.rewards);
    reward_range_ = {std::min(reward_range_.lower, least), std::max(reward_range_.upper, most)};
  }
}

void RockSample::place(const Parameters& parameters) {
  size_ = static_cast<int>(parameters.integer("size", 1, detail::Grid::kLongestSide));
  rocks_ = rock_layout(parameters, size_);
  rock_count_ = rocks_.size();
  actions_ = kFirstCheck + rock_count_ + 1;
  if (std::ldexp(size_ * size_, static_cast<int>(rock_count_)) >=
      std::numeric_limits<State>::max()) {
    throw InputError{fmt::format("size {} with {} rocks has more than the limit of 2^32 states",
                                 size_, rock_count_),
                     "size"};
  }
  for (const Cell rock : rocks_) {
    if (!inside(rock) || std::ranges::count(rocks_, rock) > 1) {
      throw InputError{fmt::format("the rock at {},{} is off the grid or repeated", rock.x, rock.y),
                       "rock_cells"};
    }
  }
  const std::vector<Cell> start = parameters.has("start") ? detail::parse_cells(parameters, "start")
                                                          : std::vector<Cell>{{0, size_ / 2}};
  if (start.size() != 1 || !inside(start.front()))
    throw InputError{"start needs one cell on the grid, counted from 0", "start"};
  start_ = state_at(start.front());
  end_ = state_at({size_, 0});
}

void RockSample::add_effects(Cell at, const Parameters& parameters) {
  const State all = (1U << rock_count_) - 1;
  const auto ending = [&](const char* reward) {
    return Effect{.cell_after = end_,
                  .rewards = {parameters.real(reward), parameters.real(reward)}};
  };
  for (const Cell heading : kHeadings) {
    const Cell to = detail::moved(at, heading);
    effects_.push_back(inside(to) ? Effect{state_at(to), all}
                                  : ending(to.x == size_ ? "exit_reward" : "crash_reward"));
  }
  const double half_efficiency = parameters.real("half_efficiency", 1e-9);
  for (Index rock = 0; rock < rock_count_; ++rock) {
    const double right =
        (1 + std::exp2(-detail::distance_to_nearest(at, {rocks_[rock]}) / half_efficiency)) / 2;
    effects_.push_back({state_at(at), all, 1U << rock, {}, {1 - right, right}});
  }
  const State here =
      (1U << static_cast<Index>(std::ranges::find(rocks_, at) - rocks_.begin())) & all;
  effects_.push_back(here == 0
                         ? ending("crash_reward")
                         : Effect{state_at(at),
                                  all & ~here,
                                  here,
                                  {parameters.real("bad_reward"), parameters.real("good_reward")}});
}

// It follows add_effects() for the same cell.
void RockSample::add_site(Cell at, bool may_crash) {
  Site& site = sites_.emplace_back(Site{at});
  for (Action action = 0; action < actions_; ++action) {
    if (may_crash || action == kEast || effect(state_at(at), action).cell_after != end_)
      site.legal |= 1U << action;
  }
  for (Action move = 0; move < kFirstCheck; ++move) {
    for (Index rock = 0; rock < rock_count_; ++rock) {
      const Cell offset{rocks_[rock].x - at.x, rocks_[rock].y - at.y};
      if (offset.x * kHeadings[move].x + offset.y * kHeadings[move].y > 0)
        site.ahead[move] |= 1U << rock;
    }
  }
}

RockSample::History RockSample::start_history() const {
  const State all = (1U << rock_count_) - 1;
  History history{.cell = start_, .hopeful = all, .doubtful = all, .preferred = 0};
  history.preferred = preferred_after(history);
  return history;
}

void RockSample::extend_history(History& history, Action action, Observation observation) const {
  // Their rule checks a rock at most this often, and until one reading leads by this many.
  constexpr int kMostChecks = 5;
  constexpr int kSureLead = 2;
  const Effect& done = effect(history.cell, action);
  history.cell = done.cell_after;
  const auto mark = [&](State& rocks, bool holds) {
    rocks = (rocks & ~done.rock) | (holds ? done.rock : 0);
  };
  if (done.rock != 0) {
    const int rock = std::countr_zero(done.rock);
    std::int8_t& lead = history.leads[rock];
    const int reading = observation == kGood ? 1 : -1;
    if (action + 1 == actions_) {
      lead = -kMostChecks - kSureLead;
    } else if (done.good_readings[1] == 1) {
      lead = static_cast<std::int8_t>(reading * (kMostChecks + kSureLead));
    } else if (std::abs(lead) < kMostChecks + kSureLead) {
      lead = static_cast<std::int8_t>(lead + reading);
    }
    if (history.checks[rock] < kMostChecks) ++history.checks[rock];
    mark(history.hopeful, lead >= 0);
    mark(history.promising, lead > 0);
    mark(history.doubtful, std::abs(lead) < kSureLead && history.checks[rock] < kMostChecks);
  }
  history.preferred = preferred_after(history);
}

std::uint32_t RockSample::preferred_after(const History& history) const {
  const Action sample = actions_ - 1;
  if ((effect(history.cell, sample).rock & history.promising) != 0) return 1U << sample;
  if (history.hopeful == 0) return 1U << kEast;
  std::uint32_t preferred = history.doubtful << kFirstCheck;
  const Site& site = sites_[history.cell >> rock_count_];
  for (Action move = 0; move < kFirstCheck; ++move)
    preferred |= std::uint32_t{(site.ahead[move] & history.hopeful) != 0} << move;
  return preferred;
}

bool RockSample::inside(Cell position) const {
  return std::min(position.x, position.y) >= 0 && std::max(position.x, position.y) < size_;
}

Cell RockSample::cell(State state) const {
  return terminal(state) ? Cell{} : detail::moved(position(state), {1, 1});
}

Belief RockSample::start() const {
  std::vector<Entry> entries(std::size_t{1} << rock_count_);
  for (State rocks = 0; rocks < entries.size(); ++rocks) entries[rocks] = {start_ | rocks, 1};
  return Belief{std::move(entries)};
}

Action RockSample::rollout_action(State state, Rng& /*rng*/) const {
  const Cell at = position(state);
  Cell way{2 * size_, 0};
  const auto length = [](Cell offset) { return std::abs(offset.x) + std::abs(offset.y); };
  for (Index rock = 0; rock < rock_count_; ++rock) {
    const Cell offset{rocks_[rock].x - at.x, rocks_[rock].y - at.y};
    if ((state >> rock & 1U) != 0 && length(offset) < length(way)) way = offset;
  }
  if (way.y != 0) return way.y > 0 ? kNorth : kSouth;
  if (way.x != 0) return way.x > 0 ? kEast : kWest;
  return actions_ - 1;
}

std::string RockSample::state_name(State state) const {
  if (terminal(state)) return "done";
  std::string name = fmt::format("x{}y{}-", position(state).x, position(state).y);
  for (Index rock = 0; rock < rock_count_; ++rock) name += (state >> rock & 1U) != 0 ? 'g' : 'b';
  return name;
}

std::string RockSample::action_name(Action action) const {
  if (action < kFirstCheck) return std::string{"am"} + "nesw"[action];
  return action + 1 == actions_ ? "as" : fmt::format("ac{}", action - kFirstCheck);
}

std::vector<std::string> RockSample::map() const {
  std::vector<std::string> rows(size_, std::string(size_, '.'));
  const auto draw = [&](Cell at, char letter) { rows[size_ - 1 - at.y][at.x] = letter; };
  draw(position(start_), 'S');
  for (const Cell rock : rocks_) draw(rock, 'R');
  return rows;
}

}  // namespace atpomdp
