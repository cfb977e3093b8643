#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include <atpomdp/core/detail/alias_table.hpp>
#include <atpomdp/core/model_parts.hpp>
#include <atpomdp/core/parameters.hpp>
#include <atpomdp/domains/detail/short_row.hpp>

namespace atpomdp {

// The LaserTag of Somani, Ye, Hsu and Lee (2013). A robot that does not know where it is must tag
// an opponent that runs away. Eight noisy beams give it about a million different observations.
class LaserTag {
 public:
  // The robot's cell times the free cells, plus the opponent's. The last state is terminal.
  using State = Index;
  // One byte for each beam: north in the lowest, and on clockwise. Or else kSameCell.
  using Observation = std::uint64_t;

  struct History {
    Action last_action = kTag;
    bool met = false;  // whether the last observation was kSameCell
  };

  static constexpr Action kTag = 4;  // after north, east, south and west
  static constexpr Observation kSameCell = Observation{0x7f} << 56U;

  explicit LaserTag(const Parameters& given = {});

  [[nodiscard]] std::size_t state_count() const { return places_.size(); }
  [[nodiscard]] static std::size_t action_count() { return 5; }
  [[nodiscard]] double discount() const { return discount_; }
  [[nodiscard]] Interval reward_range() const;
  [[nodiscard]] Belief start() const;
  [[nodiscard]] bool terminal(State state) const { return state == end_; }

  [[nodiscard]] detail::ShortRow<5> transitions(State state, Action action) const;
  [[nodiscard]] double reward(State state, Action action) const {
    if (terminal(state)) return 0;
    return action != kTag ? move_reward_ : places_[state].together ? tag_reward_ : miss_reward_;
  }
  [[nodiscard]] double likelihood(Action /*action*/, State next, Observation observation) const {
    const Place& place = places_[next];
    if (place.together || observation == kSameCell)
      return place.together && observation == kSameCell ? 1 : 0;
    double product = 1;
    for (const std::uint8_t range : place.ranges) {
      product *= reading_chances_[range][observation & 0xffU];
      observation >>= 8U;
    }
    return product;
  }

  [[nodiscard]] State sample_start(Rng& rng) const { return rng.below(end_); }
  [[nodiscard]] Transition<State> sample_transition(State state, Action action, Rng& rng) const {
    return {next(state, action, rng.below(kFlights)), reward(state, action)};
  }
  [[nodiscard]] Observation sample_observation(Action /*action*/, State next, Rng& rng) const {
    const Place& place = places_[next];
    if (place.together) return kSameCell;
    Observation readings = 0;
    for (std::size_t beam = 0; beam < place.ranges.size(); ++beam)
      readings |= Observation{readings_.sample(place.ranges[beam], rng)} << (8 * beam);
    return readings;
  }
  [[nodiscard]] Step<State, Observation> step(State state, Action action, Rng& rng) const {
    const auto [after, paid] = sample_transition(state, action, rng);
    return {after, sample_observation(action, after, rng), paid};
  }

  // Tags on meeting the opponent. Otherwise moves, but neither back nor into a wall.
  [[nodiscard]] static History start_history() { return {}; }
  static void extend_history(History& history, Action action, Observation observation) {
    history = {action, observation == kSameCell};
  }
  [[nodiscard]] bool action_is_preferred(State state, const History& history, Action action) const {
    if (history.met || action == kTag) return history.met && action == kTag;
    const unsigned open = places_[state].open_moves;
    const unsigned onward = open & ~(1U << (history.last_action ^ 2U));
    return ((onward != 0 ? onward : open) >> action & 1U) != 0;
  }

  [[nodiscard]] std::string state_name(State state) const;
  [[nodiscard]] static std::string action_name(Action action);
  [[nodiscard]] static std::string observation_name(Observation observation);
  [[nodiscard]] static Observation parse_observation(const std::string& text);
  [[nodiscard]] std::vector<std::string> map() const { return map_; }
  [[nodiscard]] Cell cell(State state) const;
  [[nodiscard]] Cell target_cell(State state) const;

 private:
  static constexpr std::size_t kFlights = 5;

  // What follows from where the two are. The terminal state counts as together.
  struct Place {
    std::array<std::uint8_t, 8> ranges{};           // twice the steps, plus 1 on a diagonal
    std::array<std::uint16_t, kFlights> flights{};  // the opponent's next cell, each as likely
    std::array<std::uint16_t, 5> moves{};           // the robot's, by action
    std::uint8_t open_moves = 0;                    // a bit for each that is not blocked
    bool together = true;
  };

  [[nodiscard]] State next(State state, Action action, std::size_t flight) const {
    const Place& place = places_[state];
    if (terminal(state) || (action == kTag && place.together)) return end_;
    return place.moves[action] * static_cast<State>(cells_.size()) + place.flights[flight];
  }
  void add_places();
  void add_readings(int longest, double noise);

  std::vector<std::string> map_;
  std::vector<Cell> cells_;  // the free ones
  std::vector<Place> places_;
  State end_ = 0;
  std::vector<std::array<double, 256>> reading_chances_;  // by range
  detail::AliasTable readings_;
  double move_reward_, tag_reward_, miss_reward_, discount_;
};

static_assert(FiniteStateModel<LaserTag> && HasSeparateSensor<LaserTag> && HasTarget<LaserTag>);

std::span<const Parameter> laser_tag_parameters();
inline LaserTag make_laser_tag(const Parameters& given = {}) { return LaserTag{given}; }

}  // namespace atpomdp
