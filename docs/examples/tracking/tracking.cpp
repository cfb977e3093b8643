// A robot chases targets that come and go, with a noisy range and bearing to each.
#include <algorithm>
#include <complex>
#include <numbers>
#include <vector>

#include <atpomdp/bench/suite.hpp>

using Point = std::complex<double>;

struct Tracking {
  struct State {
    Point robot;
    int dashes;  // that the battery has left
    std::vector<Point> targets;
  };
  struct Action {
    double heading;
    bool dash;
  };
  struct Detection {
    double range, bearing;
  };
  using Observation = std::vector<Detection>;
  static constexpr double kTurn = 2 * std::numbers::pi, kRangeNoise = 0.7, kBearingNoise = 0.4;

  double discount() const { return 0.95; }
  atpomdp::Interval reward_range() const { return {-1, 30}; }
  bool terminal(const State& /*state*/) const { return false; }

  State sample_start(atpomdp::Rng& rng) const {
    State start{{0, 0}, 2, std::vector<Point>(1 + rng.below(2))};
    for (Point& target : start.targets) target = std::polar(4.0, kTurn * rng.uniform());
    return start;
  }

  // Actions are drawn, not counted. step() is never given an illegal one.
  Action sample_action(const State& /*state*/, atpomdp::Rng& rng) const {
    return {kTurn * rng.uniform(), rng.uniform() < 0.3};
  }
  bool action_is_legal(const State& state, const Action& action) const {
    return (!action.dash || state.dashes > 0) && std::abs(moved(state, action)) < 6;
  }

  atpomdp::Step<State, Observation> step(const State& state, const Action& action,
                                         atpomdp::Rng& rng) const {
    State next{moved(state, action), state.dashes - (action.dash ? 1 : 0), state.targets};
    for (Point& target : next.targets) target += 0.2 * Point{rng.normal(), rng.normal()};
    const auto caught = std::erase_if(
        next.targets, [&](Point target) { return std::abs(target - next.robot) < 1; });
    if (next.targets.size() < 3 && rng.uniform() < 0.15) next.targets.emplace_back(4, rng.normal());

    Observation seen;
    for (const Point target : next.targets) {
      seen.push_back({std::abs(target - next.robot) + kRangeNoise * rng.normal(),
                      std::arg(target - next.robot) + kBearingNoise * rng.normal()});
    }
    return {next, seen, 10.0 * static_cast<double>(caught) - (action.dash ? 1 : 0)};
  }

  // A density, up to a factor that is the same for every state.
  double likelihood(const Action& /*action*/, const State& next, const Observation& seen) const {
    if (seen.size() != next.targets.size()) return 0;
    double squares = 0;
    for (std::size_t at = 0; at < seen.size(); ++at) {
      const Point offset = next.targets[at] - next.robot;
      const double turn = std::remainder(seen[at].bearing - std::arg(offset), kTurn);
      squares += std::pow((seen[at].range - std::abs(offset)) / kRangeNoise, 2) +
                 std::pow(turn / kBearingNoise, 2);
    }
    return std::exp(-squares / 2);
  }

  // Optional knowledge for the leaves: a target is worth less the longer it takes to reach.
  double value_estimate(const State& state, int /*steps*/) const {
    double value = 0;
    for (const Point target : state.targets)
      value += 10 * std::pow(0.8, std::abs(target - state.robot));
    return value;
  }

  static Point moved(const State& state, const Action& action) {
    return state.robot + std::polar(action.dash ? 2.0 : 1.0, action.heading);
  }
};

int main(int argc, char** argv) {
  atpomdp::Suite suite;
  suite.add_model({.name = "tracking", .description = "Chase targets by range and bearing"},
                  [](const atpomdp::Parameters&) { return Tracking{}; });
  return suite.main(argc, argv);
}
