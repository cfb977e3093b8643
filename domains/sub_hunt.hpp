#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include <atpomdp/core/model_parts.hpp>
#include <atpomdp/core/parameters.hpp>
#include <atpomdp/domains/detail/beams.hpp>
#include <atpomdp/domains/detail/short_row.hpp>

namespace atpomdp {

// The Sub Hunt of Sunberg and Kochenderfer (2018). A submarine must sink another before it has
// crossed the grid. A ping shows where the target is, but also warns it.
//
// The target never turns back, so one pass over the states solves the MDP. The model does that
// itself, and offers the values as its estimate, its upper bound, and its policies.
class SubHunt {
 public:
  // The agent's cell times the courses, plus the target's course. The last state is terminal.
  using State = Index;
  using Observation = detail::Beams;

  static constexpr Action kEngage = 4;  // after north, east, south and west
  static constexpr Action kPing = 5;

  explicit SubHunt(const Parameters& given = {});

  [[nodiscard]] std::size_t state_count() const { return std::size_t{end_} + 1; }
  [[nodiscard]] static std::size_t action_count() { return 6; }
  [[nodiscard]] double discount() const { return discount_; }
  [[nodiscard]] Interval reward_range() const { return {0, kill_reward_}; }
  [[nodiscard]] Belief start() const;
  [[nodiscard]] bool terminal(State state) const { return state == end_; }

  [[nodiscard]] detail::ShortRow<4> transitions(State state, Action action) const;
  [[nodiscard]] double reward(State state, Action action) const {
    return action != kEngage || terminal(state) ? 0 : kill_reward_ * kill_chance(parts_of(state));
  }
  [[nodiscard]] double likelihood(Action action, State next, const Observation& observation) const {
    return readings(action, next).density(observation);
  }

  [[nodiscard]] State sample_start(Rng& rng) const { return starts_[rng.below(starts_.size())]; }
  [[nodiscard]] Transition<State> sample_transition(State state, Action action, Rng& rng) const {
    const Parts parts = parts_of(state);
    if (action == kEngage && rng.uniform() < kill_chance(parts)) return {end_, kill_reward_};
    // Straight on is as likely as both sides together.
    return {next(parts, action, rng.below(4) % 3), 0};
  }
  [[nodiscard]] Observation sample_observation(Action action, State next, Rng& rng) const {
    return readings(action, next).sample(rng);
  }
  [[nodiscard]] Step<State, Observation> step(State state, Action action, Rng& rng) const {
    const auto [after, paid] = sample_transition(state, action, rng);
    return {after, sample_observation(action, after, rng), paid};
  }

  [[nodiscard]] std::uint64_t observation_key(const Observation& observation) const;

  [[nodiscard]] double value_estimate(State state, int /*steps*/) const { return values_[state]; }
  [[nodiscard]] double value_upper_bound(State state, int /*steps*/) const {
    return values_[state];
  }
  // The value of engaging at every step, or only at the first if the steps may run out.
  [[nodiscard]] double value_lower_bound(State state, int steps) const;
  // The MDP's action, and QMDP's.
  [[nodiscard]] Action rollout_action(State state, Rng& rng) const;
  [[nodiscard]] Action belief_action(std::span<const Particle<State>> belief, Rng& rng) const;

  [[nodiscard]] std::string state_name(State state) const;
  [[nodiscard]] static std::string action_name(Action action);
  [[nodiscard]] static Observation parse_observation(const std::string& text) {
    return detail::parse_beams(text);
  }
  [[nodiscard]] std::vector<std::string> map() const;
  [[nodiscard]] Cell cell(State state) const;
  [[nodiscard]] Cell target_cell(State state) const;

 private:
  static constexpr Index kGone = ~Index{0};
  static constexpr std::array kTurnChances{0.5, 0.25, 0.25};  // straight on, and to either side

  struct Station {
    Cell cell;
    std::array<State, 6> moves;  // by action, already multiplied by the courses
  };

  // The target's cell, heading and awareness. An odd course is aware.
  struct Course {
    Cell cell;
    Action heading;
    int distance;               // to the far edge
    std::array<Index, 3> next;  // by turn, or kGone
  };

  struct Parts {
    const Station& own;
    const Course& target;
    bool aware;
  };

  [[nodiscard]] Parts parts_of(State state) const {
    const auto courses = static_cast<State>(courses_.size());
    return {stations_[state / courses], courses_[state % courses], state % 2 == 1};
  }
  [[nodiscard]] double kill_chance(const Parts& parts) const {
    const int x = parts.target.cell.x - parts.own.cell.x;
    const int y = parts.target.cell.y - parts.own.cell.y;
    return x * x + y * y > kill_radius_ * kill_radius_ ? 0 : parts.aware ? aware_kill_ : 1;
  }
  // If the target survives.
  [[nodiscard]] State next(const Parts& parts, Action action, std::size_t turn) const {
    const Index course = parts.target.next[turn];
    return course == kGone ? end_ : (parts.own.moves[action] + course) | State{action == kPing};
  }
  [[nodiscard]] detail::BeamReadings readings(Action action, State next) const {
    const detail::BeamReadings noise{0, hearing_radius_, noise_, hearing_radius_, noise_};
    if (terminal(next)) return noise;
    const Parts parts = parts_of(next);
    const double x = parts.target.cell.x - parts.own.cell.x;
    const double y = parts.target.cell.y - parts.own.cell.y;
    const double distance = std::sqrt(x * x + y * y);
    if (action != kPing && distance > hearing_radius_) return noise;
    const std::size_t beam = detail::beam_towards(x, y);
    if (action != kPing) return {beam, distance, sharp_noise_, hearing_radius_, noise_};
    return {beam, distance, sharp_noise_, static_cast<double>(size_), sharp_noise_};
  }

  [[nodiscard]] double backed_up(const Parts& parts, Action action,
                                 const std::vector<double>& values) const;
  void lay_out(int speed);
  void solve();

  int size_;
  double kill_radius_, aware_kill_, kill_reward_;
  double hearing_radius_, noise_, sharp_noise_;
  double bin_width_, discount_;
  std::vector<Station> stations_;
  std::vector<Course> courses_;
  std::vector<State> starts_;
  State end_ = 0;
  std::vector<double> values_;           // of the MDP
  std::vector<double> engaging_values_;  // of engaging for ever
};

static_assert(FiniteStateModel<SubHunt> && HasSeparateSensor<SubHunt> && HasTarget<SubHunt>);

std::span<const Parameter> sub_hunt_parameters();
inline SubHunt make_sub_hunt(const Parameters& given = {}) { return SubHunt{given}; }

}  // namespace atpomdp
