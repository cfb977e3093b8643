#pragma once

#include <cstdint>
#include <optional>
#include <utility>

#include <atpomdp/core/bayes.hpp>
#include <atpomdp/core/particle_filter.hpp>

namespace atpomdp::detail {

// The belief after an observation that the belief rules out: the states that can give it, by its
// likelihood. If none can, the observation is ignored.
Belief recover(const ExplicitView& model, const Belief& belief, Action action, Index observation);

// An agent's belief: exact where it is given an exact start, and otherwise particles.
template <GenerativeModel Model>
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
    filter_.emplace(model_, count, rng, std::move(belief));
  }

  void update(Action action, const typename Model::Observation& observation) {
    if (filter_) return filter_->update(action, observation);
    if constexpr (ExplicitModel<Model>) {
      try {
        exact_ = atpomdp::update(model_, exact_, action, observation);
      } catch (const InputError&) {
        exact_ = recover(model_, exact_, action, observation);
        ++recoveries_;
      }
    }
  }

  // Calls use() with the belief, of whichever type it is.
  template <class Use>
  auto with_belief(Use use) const {
    if constexpr (ExplicitModel<Model>) {
      if (!filter_) return use(exact_);
    }
    return use(filter_->belief());
  }

  [[nodiscard]] const Belief& exact() const { return exact_; }
  [[nodiscard]] std::uint64_t recoveries() const {
    return filter_ ? filter_->recoveries() : recoveries_;
  }

 private:
  const Model& model_;
  Belief exact_;
  std::optional<ParticleFilter<Model>> filter_;
  std::uint64_t recoveries_ = 0;
};

}  // namespace atpomdp::detail
