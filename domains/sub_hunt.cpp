#include <atpomdp/domains/sub_hunt.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <cmath>

namespace atpomdp {
namespace {

constexpr int kLargestSea = 32;  // the values take 128 bytes for each pair of cells
constexpr std::array<Cell, 4> kBearings{{{0, 1}, {1, 0}, {0, -1}, {-1, 0}}};

}  // namespace

std::span<const Parameter> sub_hunt_parameters() {
  using enum Parameter::Type;
  static const std::vector<Parameter> parameters{
      {"size", integer, "20", "The side of the grid"},
      {"speed", integer, "3", "The cells that the agent covers in one move"},
      {"kill_radius", real, "2", "How near the target must be to be engaged"},
      {"aware_kill", real, "0.6", "The chance of a kill once the target has heard a ping"},
      {"kill_reward", real, "100", "Paid for a kill"},
      {"hearing_radius", real, "3", "How near the target must be to be heard without a ping"},
      {"noise", real, "5", "The standard deviation of a beam that hears nothing"},
      {"sharp_noise", real, "0.5", "That of a beam that hears the target, or follows a ping"},
      {"bin_width", real, "1", "The POMCPs and despot take observations in one bin as equal"},
      {"discount", real, "0.99", "The discount"}};
  return parameters;
}

SubHunt::SubHunt(const Parameters& given) {
  const Parameters parameters = given.completed(sub_hunt_parameters(), "model 'sub-hunt'");
  size_ = static_cast<int>(parameters.integer("size", 2, kLargestSea));
  kill_radius_ = parameters.real("kill_radius", 0, 1e9);
  aware_kill_ = parameters.real("aware_kill", 0, 1);
  kill_reward_ = parameters.real("kill_reward", 0);
  hearing_radius_ = parameters.real("hearing_radius", 0, 1e9);
  noise_ = parameters.real("noise", 1e-9, 1e9);
  sharp_noise_ = parameters.real("sharp_noise", 1e-9, 1e9);
  bin_width_ = parameters.real("bin_width", 1e-9);
  discount_ = parameters.real("discount", 0, 1);
  lay_out(static_cast<int>(parameters.integer("speed", 0, kLargestSea)));
  solve();
}

void SubHunt::lay_out(int speed) {
  const Index courses = 8 * size_ * size_;
  const auto index = [&](Cell from, Cell by, int times) -> Index {
    return (std::clamp(from.x + times * by.x, 1, size_) - 1) * size_ +
           std::clamp(from.y + times * by.y, 1, size_) - 1;
  };
  const Index middle = index({size_ / 2, size_ / 2}, {}, 0) * courses;
  for (int place = 0; place < size_ * size_; ++place) {
    const Cell at{place / size_ + 1, place % size_ + 1};
    Station& station = stations_.emplace_back(Station{at, {}});
    station.moves.fill(place * courses);
    for (Action heading = 0; heading < kBearings.size(); ++heading) {
      const Cell ahead = kBearings[heading];
      station.moves[heading] = index(at, ahead, speed) * courses;
      const int along = ahead.x * at.x + ahead.y * at.y;
      const int distance = along > 0 ? size_ - along : -along - 1;
      if (distance == size_ - 1) starts_.push_back(middle + courses_.size());
      for (const Index aware : {0, 1}) {
        const auto after = [&](int forward, int sideways) {
          const Cell by{forward * ahead.x - sideways * ahead.y,
                        forward * ahead.y + sideways * ahead.x};
          return distance <= forward ? kGone : (index(at, by, 1) * 4 + heading) * 2 + aware;
        };
        courses_.push_back({at, heading, distance, {after(2, 0), after(1, 1), after(1, -1)}});
      }
    }
  }
  end_ = stations_.size() * courses;
}

double SubHunt::backed_up(const Parts& parts, Action action,
                          const std::vector<double>& values) const {
  double later = 0;
  for (std::size_t turn = 0; turn < kTurnChances.size(); ++turn)
    later += kTurnChances[turn] * values[next(parts, action, turn)];
  const double kill = action == kEngage ? kill_chance(parts) : 0;
  return kill * kill_reward_ + (1 - kill) * discount_ * later;
}

// From the targets that are nearest to the far edge, backwards.
void SubHunt::solve() {
  values_.resize(state_count());
  engaging_values_.resize(state_count());
  for (int distance = 0; distance < size_; ++distance) {
    std::vector<Index> layer;
    for (Index course = 0; course < courses_.size(); ++course) {
      if (courses_[course].distance == distance) layer.push_back(course);
    }
    for (State own = 0; own < end_; own += courses_.size()) {
      for (const Index course : layer) {
        const State state = own + course;
        const Parts parts = parts_of(state);
        for (Action action = 0; action < action_count(); ++action)
          values_[state] = std::max(values_[state], backed_up(parts, action, values_));
        engaging_values_[state] = backed_up(parts, kEngage, engaging_values_);
      }
    }
  }
}

Belief SubHunt::start() const {
  std::vector<Entry> entries;
  entries.reserve(starts_.size());
  for (const State state : starts_) entries.push_back({state, 1});
  return Belief{std::move(entries)};
}

detail::ShortRow<4> SubHunt::transitions(State state, Action action) const {
  detail::ShortRow<4> row;
  const double ends = terminal(state) ? 1 : action == kEngage ? kill_chance(parts_of(state)) : 0;
  row.add(end_, ends);
  if (ends == 1) return row;
  const Parts parts = parts_of(state);
  for (std::size_t turn = 0; turn < kTurnChances.size(); ++turn)
    row.add(next(parts, action, turn), (1 - ends) * kTurnChances[turn]);
  return row;
}

std::uint64_t SubHunt::observation_key(const Observation& observation) const {
  std::uint64_t key = 0;
  for (const double reading : observation) {
    key = detail::mix(
        key, static_cast<std::int64_t>(std::floor(std::clamp(reading / bin_width_, -1e18, 1e18))));
  }
  return key;
}

double SubHunt::value_lower_bound(State state, int steps) const {
  if (steps == 0 || terminal(state)) return 0;
  return steps >= parts_of(state).target.distance ? engaging_values_[state]
                                                  : reward(state, kEngage);
}

Action SubHunt::rollout_action(State state, Rng& rng) const {
  const Particle<State> certain{state, 1};
  return belief_action({&certain, 1}, rng);
}

Action SubHunt::belief_action(std::span<const Particle<State>> belief, Rng& /*rng*/) const {
  std::array<double, 6> sums{};
  for (const auto& [state, weight] : belief) {
    const Parts parts = parts_of(state);
    for (Action action = 0; action < sums.size(); ++action)
      sums[action] += weight * backed_up(parts, action, values_);
  }
  return std::ranges::max_element(sums) - sums.begin();
}

std::string SubHunt::state_name(State state) const {
  if (terminal(state)) return "done";
  const auto [own, target, aware] = parts_of(state);
  return fmt::format("x{}y{}-x{}y{}-{}{}", own.cell.x, own.cell.y, target.cell.x, target.cell.y,
                     action_name(target.heading), aware ? "-aware" : "");
}

std::string SubHunt::action_name(Action action) {
  return std::array{"north", "east", "south", "west", "engage", "ping"}.at(action);
}

std::vector<std::string> SubHunt::map() const {
  std::vector<std::string> rows(size_, std::string(size_, '.'));
  const Cell at = cell(starts_.front());
  rows[size_ - at.y][at.x - 1] = 'S';
  return rows;
}

Cell SubHunt::cell(State state) const {
  return terminal(state) ? Cell{} : parts_of(state).own.cell;
}

Cell SubHunt::target_cell(State state) const {
  return terminal(state) ? Cell{} : parts_of(state).target.cell;
}

}  // namespace atpomdp
