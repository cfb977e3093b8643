#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include <atpomdp/core/any_model.hpp>
#include <atpomdp/core/particles.hpp>

namespace atpomdp {

// The bootstrap particle filter of Gordon, Salmond and Smith (1993): resample, move, and weigh.
// It weighs particles by the likelihood if the model has one, and otherwise keeps those that
// reproduce the observation. It takes the action to have been legal, and the episode to go on.
template <PomdpModel Model>
requires HasLikelihood<Model> || HasObservationKeys<Model>
class ParticleFilter {
 public:
  using State = typename Model::State;
  using Observation = typename Model::Observation;

  // Starts from `start` if that is given, and otherwise from the model's start.
  ParticleFilter(const Model& model, std::size_t count, const Rng& rng,
                 std::optional<ParticleBelief<State>> start = {})
      : model_{model},
        count_{count},
        rng_{rng},
        start_{std::move(start)},
        belief_{start_belief(count)} {}

  [[nodiscard]] const ParticleBelief<State>& belief() const { return belief_; }
  // How often no particle could explain an observation, and the belief had to be rebuilt.
  [[nodiscard]] std::uint64_t recoveries() const { return recoveries_; }

  // How often even that failed, and the observation was ignored.
  [[nodiscard]] std::uint64_t ignored() const { return ignored_; }

  void update(const ActionOf<Model>& action, const Observation& observation) {
    history_.emplace_back(action, observation);
    auto updated = advanced(belief_, action, &observation, count_);
    if (!updated) {
      ++recoveries_;
      updated = recovered();
    }
    if (updated) belief_ = std::move(*updated);
  }

 private:
  using MaybeBelief = std::optional<ParticleBelief<State>>;
  static constexpr std::size_t kRecoveryFactor = 32;

  ParticleBelief<State> start_belief(std::size_t count) {
    return start_ ? *start_ : sample_start_belief(detail::model_of(model_), count, rng_);
  }

  // The belief after an action and, if one is given, its observation.
  MaybeBelief advanced(const ParticleBelief<State>& from, const ActionOf<Model>& action,
                       const Observation* observation, std::size_t count) {
    std::vector<Particle<State>> survivors;
    survivors.reserve(count);
    for (State& state : from.resample(count, rng_)) {
      if (model_.terminal(state) || !detail::can_step(model_, state, action)) continue;
      const double weight = move_and_weigh(state, action, observation);
      if (weight > 0 && !model_.terminal(state)) survivors.push_back({std::move(state), weight});
    }
    return survivors.empty() ? MaybeBelief{} : MaybeBelief{std::move(survivors)};
  }

  double move_and_weigh(State& state, const ActionOf<Model>& action,
                        const Observation* observation) {
    if (model_.abilities().likelihood && model_.abilities().separate_sensor) {
      model_.advance(state, action, rng_);
    } else {
      auto step = model_.step(state, action, rng_);
      state = std::move(step.next);
      if (observation != nullptr && !model_.abilities().likelihood)
        return model_.observation_key(step.observation) == model_.observation_key(*observation);
    }
    return observation == nullptr ? 1 : model_.likelihood(action, state, *observation);
  }

  // The last step may only have been unlucky, so it is tried with many more particles. Or the true
  // state was lost earlier, so the history is replayed with as many. Else the observation is
  // ignored.
  MaybeBelief recovered() {
    const std::size_t many = kRecoveryFactor * std::max<std::size_t>(count_, 256);
    const auto& [last_action, last_observation] = history_.back();
    if (auto retried = advanced(belief_, last_action, &last_observation, many)) return retried;
    MaybeBelief replayed = start_belief(many);
    for (const auto& [action, observation] : history_) {
      if (replayed) replayed = advanced(*replayed, action, &observation, many);
    }
    if (replayed) return replayed;
    ++ignored_;
    return advanced(belief_, last_action, nullptr, count_);
  }

  detail::Complete<Model> model_;
  std::size_t count_;
  Rng rng_;
  MaybeBelief start_;
  ParticleBelief<State> belief_;
  std::vector<std::pair<ActionOf<Model>, Observation>> history_;
  std::uint64_t recoveries_ = 0;
  std::uint64_t ignored_ = 0;
};

}  // namespace atpomdp
