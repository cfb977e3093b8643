#pragma once

#include <algorithm>
#include <concepts>
#include <vector>

#include <atpomdp/core/explicit_view.hpp>
#include <atpomdp/solvers/solver.hpp>

namespace atpomdp {

// Chooses the actions below the tree, from the state and the steps left. It may be called from two
// threads at once. An optional prepare(horizon) is called before each search.
template <class Policy, class Model>
concept RolloutPolicy = requires(const Policy& policy, const typename Model::State& state,
                                 int steps, Rng& rng) {
  { policy(state, steps, rng) } -> std::convertible_to<Action>;
};

template <GenerativeModel Model>
class RandomRollout {
 public:
  explicit RandomRollout(const Model& model)
      : actions_{static_cast<Action>(model.action_count())} {}

  Action operator()(const typename Model::State& /*state*/, int /*steps*/, Rng& rng) const {
    return rng.below(actions_);
  }

 private:
  Action actions_;
};

namespace detail {

template <class Model>
concept GuidesRollouts = requires(const Model& model, const typename Model::State& state,
                                  Rng& rng) {
  { model.rollout_action(state, rng) } -> std::convertible_to<Action>;
};

// The best action in each state when the state is seen, by steps left from 0.
std::vector<std::vector<Action>> seeing_policy(const ExplicitView& model, int horizon,
                                               std::uint64_t memory);

}  // namespace detail

// The model's own rollout_action(state, rng) if it has one, and otherwise the policy that is
// optimal when the state is seen. Either looks at the state, so its returns are optimistic.
template <GenerativeModel Model>
requires detail::GuidesRollouts<Model> || ExplicitModel<Model>
class GuidedRollout {
 public:
  explicit GuidedRollout(const Model& model, std::uint64_t memory = kDefaultMemory)
      : model_{&model}, memory_{memory} {}

  void prepare(int horizon) requires(!detail::GuidesRollouts<Model>) {
    if (std::ssize(policy_) <= horizon) policy_ = detail::seeing_policy(*model_, horizon, memory_);
  }

  Action operator()(const typename Model::State& state, int steps, Rng& rng) const {
    if constexpr (detail::GuidesRollouts<Model>) {
      return model_->rollout_action(state, rng);
    } else {
      return policy_[steps][state];
    }
  }

 private:
  const Model* model_;
  std::uint64_t memory_;
  std::vector<std::vector<Action>> policy_;
};

}  // namespace atpomdp
