#pragma once

#include <cmath>
#include <numbers>
#include <span>
#include <string>
#include <vector>

#include <atpomdp/core/model_parts.hpp>
#include <atpomdp/core/parameters.hpp>
#include <atpomdp/domains/detail/beams.hpp>

namespace atpomdp {

// The Van der Pol Tag of Sunberg and Kochenderfer (2018). An agent must land on a target that
// follows a Van der Pol oscillator. A sharp look at it costs extra, and barriers stop only the
// agent. States, actions and observations are all continuous.
class VdpTag {
 public:
  struct Point {
    double x = 0;
    double y = 0;
  };
  struct State {
    Point agent;
    Point target;
  };
  struct Action {
    double angle = 0;  // in radians, anticlockwise from the x axis
    bool look = false;
  };
  using Observation = detail::Beams;

  explicit VdpTag(const Parameters& given = {});

  [[nodiscard]] double discount() const { return discount_; }
  [[nodiscard]] Interval reward_range() const;
  [[nodiscard]] bool terminal(const State& state) const {
    const double x = state.target.x - state.agent.x;
    const double y = state.target.y - state.agent.y;
    return x * x + y * y < tag_radius_ * tag_radius_;
  }

  [[nodiscard]] static State sample_start(Rng& rng) {
    return {{}, {8 * rng.uniform() - 4, 8 * rng.uniform() - 4}};
  }
  [[nodiscard]] static Action sample_action(const State& /*state*/, Rng& rng) {
    return {2 * std::numbers::pi * rng.uniform(), rng.below(2) == 1};
  }
  [[nodiscard]] Transition<State> sample_transition(const State& state, const Action& action,
                                                    Rng& rng) const;
  [[nodiscard]] Observation sample_observation(const Action& action, const State& next,
                                               Rng& rng) const {
    return readings(action, next).sample(rng);
  }
  [[nodiscard]] Step<State, Observation> step(const State& state, const Action& action,
                                              Rng& rng) const {
    const auto [after, paid] = sample_transition(state, action, rng);
    return {after, sample_observation(action, after, rng), paid};
  }
  [[nodiscard]] double likelihood(const Action& action, const State& next,
                                  const Observation& observation) const {
    return readings(action, next).density(observation);
  }

  // Where a target goes in one step, before the noise.
  [[nodiscard]] Point drifted(Point target) const;
  // Where the agent's move ends.
  [[nodiscard]] Point moved(Point agent, double angle) const;

  // Heads for the target's likeliest next place.
  [[nodiscard]] Action rollout_action(const State& state, Rng& rng) const;
  // The same for the belief's mean. It looks if the belief is wide.
  [[nodiscard]] Action belief_action(std::span<const Particle<State>> belief, Rng& rng) const;

  [[nodiscard]] static std::string action_name(const Action& action);
  [[nodiscard]] static Action parse_action(const std::string& text);
  [[nodiscard]] static Observation parse_observation(const std::string& text) {
    return detail::parse_beams(text);
  }
  // The square from -5 to 5, in cells of side 0.2.
  [[nodiscard]] std::vector<std::string> map() const;
  [[nodiscard]] static Cell cell(const State& state) { return cell_at(state.agent); }
  [[nodiscard]] static Cell target_cell(const State& state) { return cell_at(state.target); }

 private:
  [[nodiscard]] detail::BeamReadings readings(const Action& action, const State& next) const {
    const double x = next.target.x - next.agent.x;
    const double y = next.target.y - next.agent.y;
    return {detail::beam_towards(x, y), std::sqrt(x * x + y * y),
            action.look ? look_noise_ : noise_, 1, noise_};
  }
  [[nodiscard]] static Cell cell_at(Point point);

  double mu_, stride_, motion_noise_, tag_radius_;
  bool barriers_;
  double noise_, look_noise_;
  double tag_reward_, step_reward_, look_reward_, discount_;
};

static_assert(ContinuousActionModel<VdpTag> && HasSeparateSensor<VdpTag> && HasTarget<VdpTag>);

std::span<const Parameter> vdp_tag_parameters();
inline VdpTag make_vdp_tag(const Parameters& given = {}) { return VdpTag{given}; }

}  // namespace atpomdp
