#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include <atpomdp/core/model.hpp>
#include <atpomdp/core/parameters.hpp>
#include <atpomdp/domains/detail/rock_tours.hpp>

namespace atpomdp {

// A rover senses rocks from afar, samples the good ones, and leaves to the east. Rows are computed
// on demand: what is stored grows with the cells and the rocks, never with the states.
class RockSample {
 public:
  using State = Index;  // cell << rocks | one bit for each good rock; the last state is terminal
  using Observation = Index;

  static constexpr std::size_t kMostRocks = 24;  // the start belief lists every combination

  // What the checks have said so far.
  struct History {
    State cell;               // as in a state
    State hopeful;            // a bit for each rock that is unsampled, and has not looked bad
    State promising = 0;      // for each of those that has looked good
    State doubtful;           // for each that is worth another check
    std::uint32_t preferred;  // a bit for each action
    std::array<std::int8_t, kMostRocks> leads{};  // good readings less bad ones
    std::array<std::uint8_t, kMostRocks> checks{};
  };

  explicit RockSample(const Parameters& given = {});

  [[nodiscard]] std::size_t state_count() const { return std::size_t{end_} + 1; }
  [[nodiscard]] std::size_t action_count() const { return actions_; }
  [[nodiscard]] static std::size_t observation_count() { return 2; }
  [[nodiscard]] double discount() const { return discount_; }
  [[nodiscard]] Interval reward_range() const { return reward_range_; }
  [[nodiscard]] Belief start() const;
  [[nodiscard]] bool terminal(State state) const { return state == end_; }

  [[nodiscard]] std::array<Entry, 1> transitions(State state, Action action) const {
    return {{{effect(state, action).next(state), 1}}};
  }
  [[nodiscard]] auto observations(Action action, State next) const {
    const double good = effect(next, action).good_reading(next);
    return Readings{{{{kGood, good}, {kBad, 1 - good}}}};
  }
  [[nodiscard]] double reward(State state, Action action) const {
    return effect(state, action).reward(state);
  }
  [[nodiscard]] double likelihood(Action action, State next, Observation observation) const {
    const double good = effect(next, action).good_reading(next);
    return observation == kGood ? good : observation == kBad ? 1 - good : 0;
  }

  [[nodiscard]] State sample_start(Rng& rng) const { return start_ | rng.below(1U << rock_count_); }
  [[nodiscard]] State sample_next(State state, Action action, Rng& /*rng*/) const {
    return effect(state, action).next(state);
  }
  [[nodiscard]] Observation sample_observation(Action action, State next, Rng& rng) const {
    return rng.uniform() < effect(next, action).good_reading(next) ? kGood : kBad;
  }
  [[nodiscard]] Step<State, Observation> step(State state, Action action, Rng& rng) const {
    const State next = sample_next(state, action, rng);
    return {next, sample_observation(action, next, rng), reward(state, action)};
  }

  // A crash is not legal, unless it pays enough that it might be the best action.
  static constexpr bool kIllegalActionsAreDominated = true;
  [[nodiscard]] bool action_is_legal(State state, Action action) const {
    return (sites_[state >> rock_count_].legal >> action & 1U) != 0;
  }

  // Silver and Veness's preferences (2010). The rover samples a rock that has looked good, and
  // leaves when all have looked bad. Otherwise it nears or checks one that might be good.
  [[nodiscard]] History start_history() const;
  void extend_history(History& history, Action action, Observation observation) const;
  [[nodiscard]] bool action_is_preferred(State state, const History& history, Action action) const {
    // A history starts at the model's start, so it says nothing of an episode from elsewhere.
    return (state ^ history.cell) >> rock_count_ == 0 && (history.preferred >> action & 1U) != 0;
  }

  // The value of walking east, and the value with the rocks seen.
  [[nodiscard]] double value_lower_bound(State state, int steps) const {
    return terminal(state) ? 0 : tours_.exit_value(position(state), steps);
  }
  [[nodiscard]] double value_upper_bound(State state, int steps) const {
    if (terminal(state) || steps == 0) return 0;
    return tours_.value(position(state), state & ((1U << rock_count_) - 1), steps) +
           bad_rock_gain_ * steps;
  }
  [[nodiscard]] double value_estimate(State state, int steps) const {
    return value_upper_bound(state, steps);
  }

  // Heads for the nearest good rock, or else the exit.
  [[nodiscard]] Action rollout_action(State state, Rng& rng) const;

  [[nodiscard]] std::string state_name(State state) const;
  [[nodiscard]] std::string action_name(Action action) const;
  [[nodiscard]] static std::string observation_name(Observation observation) {
    return observation == kGood ? "ogood" : "obad";
  }
  [[nodiscard]] std::vector<std::string> map() const;
  [[nodiscard]] Cell cell(State state) const;

 private:
  static constexpr Observation kGood = 0;
  static constexpr Observation kBad = 1;

  // Both observations, less one that cannot occur.
  struct Readings {
    std::array<Entry, 2> both;
    [[nodiscard]] const Entry* begin() const {
      return both.data() + (both[0].probability > 0 ? 0 : 1);
    }
    [[nodiscard]] const Entry* end() const {
      return both.data() + (both[1].probability > 0 ? 2 : 1);
    }
  };

  // What an action does in a cell, in a form that needs no branch. Pairs are indexed by whether
  // the rock in question is good.
  struct Effect {
    State cell_after = 0;
    State rocks_kept = 0;
    State rock = 0;
    std::array<double, 2> rewards{};
    std::array<double, 2> good_readings{1, 1};

    [[nodiscard]] State next(State state) const { return cell_after | (state & rocks_kept); }
    [[nodiscard]] double reward(State state) const { return rewards[(state & rock) != 0 ? 1 : 0]; }
    [[nodiscard]] double good_reading(State state) const {
      return good_readings[(state & rock) != 0 ? 1 : 0];
    }
  };

  struct Site {
    Cell position;
    std::uint32_t legal = 0;       // a bit for each action
    std::array<State, 4> ahead{};  // by move, a bit for each rock that it nears
  };

  [[nodiscard]] const Effect& effect(State state, Action action) const {
    return effects_[(state >> rock_count_) * actions_ + action];
  }
  // Positions run from 0, as in the literature.
  [[nodiscard]] State state_at(Cell position) const {
    return static_cast<State>(position.x * size_ + position.y) << rock_count_;
  }
  [[nodiscard]] Cell position(State state) const { return sites_[state >> rock_count_].position; }
  [[nodiscard]] bool inside(Cell position) const;
  void place(const Parameters& parameters);
  void add_effects(Cell at, const Parameters& parameters);
  void add_site(Cell at, bool may_crash);
  [[nodiscard]] std::uint32_t preferred_after(const History& history) const;

  int size_ = 0;
  std::vector<Cell> rocks_;
  Index rock_count_ = 0;
  Index actions_ = 0;
  State start_ = 0;
  State end_ = 0;
  double discount_ = 1;
  Interval reward_range_;
  std::vector<Effect> effects_;
  std::vector<Site> sites_;
  detail::RockTours tours_;
  double bad_rock_gain_ = 0;  // what sampling a bad rock pays, if that is positive
};

static_assert(ExplicitModel<RockSample> && GridModel<RockSample>);

std::span<const Parameter> rocksample_parameters();
inline RockSample make_rocksample(const Parameters& given = {}) { return RockSample{given}; }

}  // namespace atpomdp
