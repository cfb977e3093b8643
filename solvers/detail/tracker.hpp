#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <utility>

#include <atpomdp/core/bayes.hpp>
#include <atpomdp/core/particle_filter.hpp>

namespace atpomdp::detail {

// Each is one step of the exact filter, given that the episode goes on, and gives whether the
// belief explained the observation. If it did not, the belief becomes the states that can give it,
// by its likelihood. If none can, the observation is ignored.
bool track(const ExplicitView& model, Belief& belief, Action action, Index observation);
bool track(const ExplicitView& mdp, Belief& belief, Action action,
           const std::function<double(Index)>& likelihood);

// An agent's belief: exact where it is given an exact start, and otherwise particles.
template <PomdpModel Model>
class Tracker {
 public:
  using Particles = ParticleBelief<typename Model::State>;

  explicit Tracker(const Model& model) : model_{model} {}

  void start_exact(Belief belief) {
    exact_ = std::move(belief);
    filter_.reset();
    recoveries_ = 0;
  }

  void start_particles(std::size_t count, const Rng& rng, std::optional<Particles> belief) {
    if (!model_.abilities().likelihood && !model_.abilities().observation_keys) {
      throw InputError{
          "a belief cannot be tracked: the model needs likelihood(), integer observations or "
          "observation_key()"};
    }
    filter_.emplace(model_of(model_), count, rng, std::move(belief));
  }

  void update(const ActionOf<Model>& action, const typename Model::Observation& observation) {
    if (filter_) return filter_->update(action, observation);
    if constexpr (MayBeFinite<Model>) {
      const auto likelihood = [&](Index next) {
        return model_.likelihood(action, model_.state_at(next), observation);
      };
      const bool explained = model_.abilities().explicit_model
                                 ? track(model_.rows(), exact_, number_of(action),
                                         model_.observation_index(observation))
                                 : track(model_.mdp(), exact_, number_of(action), likelihood);
      if (!explained) ++recoveries_;
    }
  }

  // Null if the belief is exact.
  [[nodiscard]] const Particles* particles() const {
    return filter_ ? &filter_->belief() : nullptr;
  }
  [[nodiscard]] const Belief& exact() const { return exact_; }
  [[nodiscard]] std::uint64_t recoveries() const {
    return filter_ ? filter_->recoveries() : recoveries_;
  }
  // Whether an observation could not be explained, however many particles were tried.
  [[nodiscard]] bool met_the_impossible() const {
    return (filter_ ? filter_->ignored() : recoveries_) > 0;
  }

 private:
  Complete<Model> model_;
  Belief exact_;
  std::optional<ParticleFilter<Model>> filter_;
  std::uint64_t recoveries_ = 0;
};

}  // namespace atpomdp::detail
