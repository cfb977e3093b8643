#include <atpomdp/domains/vdp_tag.hpp>

#include <fmt/core.h>
#include <algorithm>

namespace atpomdp {
namespace {

using Point = VdpTag::Point;

// A barrier lies on each half-axis, between these distances from the origin.
constexpr double kBarrierStart = 0.2;
constexpr double kBarrierEnd = 3;
constexpr double kDrawnCell = 0.2;
constexpr int kDrawnReach = 25;  // cells on each side of the origin's

// The share of a move that is left before it meets a barrier on the axis along which `along` runs.
double share_before_barrier(double along, double across, double by_along, double by_across) {
  // The agent stops this much short, so that rounding never puts it on the other side.
  constexpr double kClearance = 1e-9;
  // A point on the axis itself counts as being on its positive side.
  if (by_across == 0 || (across == 0 && by_across > 0)) return 1;
  const double share = -across / by_across;
  const double place = std::abs(along + share * by_along);
  if (share < 0 || share > 1 || place < kBarrierStart || place > kBarrierEnd) return 1;
  return std::max(0.0, share - kClearance / std::abs(by_across));
}

}  // namespace

std::span<const Parameter> vdp_tag_parameters() {
  using enum Parameter::Type;
  static const std::vector<Parameter> parameters{
      {"mu", real, "2", "The oscillator's constant"},
      {"stride", real, "0.5", "The length of the agent's move"},
      {"motion_noise", real, "0.05", "The standard deviation of the target's step, on each axis"},
      {"tag_radius", real, "0.1", "How near the target a step must end"},
      {"barriers", flag, "true", "Whether each half-axis is blocked from 0.2 to 3"},
      {"noise", real, "5", "The standard deviation of a beam"},
      {"look_noise", real, "0.1", "That of the target's beam, when the agent looks"},
      {"tag_reward", real, "100", "Paid for a step that ends on the target"},
      {"step_reward", real, "-1", "Paid for any other"},
      {"look_reward", real, "-5", "Added for looking"},
      {"discount", real, "0.95", "The discount"}};
  return parameters;
}

VdpTag::VdpTag(const Parameters& given) {
  const Parameters parameters = given.completed(vdp_tag_parameters(), "model 'vdp-tag'");
  // Outside these limits, steps of 0.1 no longer follow the oscillator.
  mu_ = parameters.real("mu", 0.1, 2.5);
  motion_noise_ = parameters.real("motion_noise", 0, 0.5);
  stride_ = parameters.real("stride", 0, 1e9);
  tag_radius_ = parameters.real("tag_radius", 0, 1e9);
  barriers_ = parameters.flag("barriers");
  noise_ = parameters.real("noise", 1e-9, 1e9);
  look_noise_ = parameters.real("look_noise", 1e-9, 1e9);
  tag_reward_ = parameters.real("tag_reward");
  step_reward_ = parameters.real("step_reward");
  look_reward_ = parameters.real("look_reward");
  discount_ = parameters.real("discount", 0, 1);
}

Interval VdpTag::reward_range() const {
  return {std::min(tag_reward_, step_reward_) + std::min(look_reward_, 0.0),
          std::max(tag_reward_, step_reward_) + std::max(look_reward_, 0.0)};
}

// Five steps of the classical Runge-Kutta method.
Point VdpTag::drifted(Point target) const {
  constexpr double kStep = 0.1;
  const double inverse_mu = 1 / mu_;
  const auto slope = [&](Point towards, double time) {
    const double x = target.x + time * towards.x;
    const double y = target.y + time * towards.y;
    return Point{mu_ * (x - y) - (mu_ / 3 * x) * (x * x), x * inverse_mu};
  };
  for (int step = 0; step < 5; ++step) {
    const Point first = slope({}, 0);
    const Point second = slope(first, kStep / 2);
    const Point third = slope(second, kStep / 2);
    const Point fourth = slope(third, kStep);
    target = {target.x + kStep / 6 * (first.x + 2 * (second.x + third.x) + fourth.x),
              target.y + kStep / 6 * (first.y + 2 * (second.y + third.y) + fourth.y)};
  }
  return target;
}

Point VdpTag::moved(Point agent, double angle) const {
  const Point by{stride_ * std::cos(angle), stride_ * std::sin(angle)};
  const double share = barriers_ ? std::min(share_before_barrier(agent.x, agent.y, by.x, by.y),
                                            share_before_barrier(agent.y, agent.x, by.y, by.x))
                                 : 1;
  return {agent.x + share * by.x, agent.y + share * by.y};
}

Transition<VdpTag::State> VdpTag::sample_transition(const State& state, const Action& action,
                                                    Rng& rng) const {
  const Point likeliest = drifted(state.target);
  const auto [x, y] = detail::normal_pair(rng);
  const State next{moved(state.agent, action.angle),
                   {likeliest.x + motion_noise_ * x, likeliest.y + motion_noise_ * y}};
  return {next, (terminal(next) ? tag_reward_ : step_reward_) + (action.look ? look_reward_ : 0)};
}

VdpTag::Action VdpTag::rollout_action(const State& state, Rng& /*rng*/) const {
  const Point goal = drifted(state.target);
  const double angle = std::atan2(goal.y - state.agent.y, goal.x - state.agent.x);
  return {angle < 0 ? angle + 2 * std::numbers::pi : angle, false};
}

VdpTag::Action VdpTag::belief_action(std::span<const Particle<State>> belief, Rng& rng) const {
  Point mean;
  for (const auto& [state, weight] : belief)
    mean = {mean.x + weight * state.target.x, mean.y + weight * state.target.y};
  double xx = 0;
  double xy = 0;
  double yy = 0;
  for (const auto& [state, weight] : belief) {
    const Point offset{state.target.x - mean.x, state.target.y - mean.y};
    xx += weight * offset.x * offset.x;
    xy += weight * offset.x * offset.y;
    yy += weight * offset.y * offset.y;
  }
  // Its authors' policy looks when the root of the covariance's determinant passes this.
  constexpr double kWide = 0.01;
  return {rollout_action({belief.front().state.agent, mean}, rng).angle,
          xx * yy - xy * xy > kWide * kWide};
}

std::string VdpTag::action_name(const Action& action) {
  return fmt::format("{:.4f}{}", action.angle, action.look ? "/look" : "");
}

VdpTag::Action VdpTag::parse_action(const std::string& text) {
  const std::size_t slash = text.find('/');
  const Parameters angle{{"an angle", text.substr(0, slash)}};
  const std::string rest = slash == std::string::npos ? "0" : text.substr(slash + 1);
  const bool look = rest == "look" || rest == "1";
  if (!look && rest != "0")
    throw InputError{
        fmt::format("an action is ANGLE, ANGLE/look, or its two numbers, not '{}'", text)};
  return {angle.real("an angle", -1e9, 1e9), look};
}

Cell VdpTag::cell_at(Point point) {
  const double x = std::round(point.x / kDrawnCell);
  const double y = std::round(point.y / kDrawnCell);
  if (!(std::abs(x) <= kDrawnReach && std::abs(y) <= kDrawnReach)) return {};
  return {static_cast<int>(x) + kDrawnReach + 1, static_cast<int>(y) + kDrawnReach + 1};
}

std::vector<std::string> VdpTag::map() const {
  constexpr int kSide = 2 * kDrawnReach + 1;
  std::vector<std::string> rows(kSide, std::string(kSide, '.'));
  for (int place = 0; barriers_ && place < kSide; ++place) {
    // The cell at a barrier's start is half open, and is drawn so to show the way through.
    const double distance = std::abs(place - kDrawnReach) * kDrawnCell - kDrawnCell / 2;
    if (distance > kBarrierStart && distance < kBarrierEnd)
      rows[kDrawnReach][place] = rows[place][kDrawnReach] = '#';
  }
  rows[kDrawnReach][kDrawnReach] = 'S';
  return rows;
}

}  // namespace atpomdp
