#pragma once

#include <algorithm>
#include <concepts>
#include <vector>

#include <atpomdp/solvers/common/detail/random_actions.hpp>
#include <atpomdp/solvers/common/solver.hpp>

// A rollout values a leaf of a search tree by playing one episode from it with a cheap policy.
namespace atpomdp {

// How a Monte Carlo tree search values a new leaf.
enum class Leaves {
  rollout,
  estimate,  // the model's value_estimate(), or else the value of its MDP
};

// Chooses the actions below the tree, from the state and the steps left. It may be called from two
// threads at once. An optional prepare(horizon) is called before each search. If it can be called
// as policy(state, history, steps, rng), it is given the model's History too.
template <class Policy, class Model>
concept RolloutPolicy = requires(const Policy& policy, const typename Model::State& state,
                                 int steps, Rng& rng) {
  { policy(state, steps, rng) } -> std::convertible_to<ActionOf<Model>>;
}
|| requires(const Policy& policy, const typename Model::State& state,
            const typename Model::History& history, int steps, Rng& rng) {
  { policy(state, history, steps, rng) } -> std::convertible_to<ActionOf<Model>>;
};

// Any legal action with equal chance. Given a history, it keeps to the preferred ones, if any.
template <PomdpModel Model>
class RandomRollout {
 public:
  using State = typename Model::State;

  explicit RandomRollout(const Model& model, bool prefers = true)
      : model_{model}, prefers_{prefers} {}

  ActionOf<Model> operator()(const State& state, int /*steps*/, Rng& rng) const {
    return detail::draw_legal_action(model_, state, rng);
  }
  ActionOf<Model> operator()(const State& state,
                             const typename detail::Complete<Model>::History& history, int steps,
                             Rng& rng) const {
    if (!model_.abilities().preferred_actions || !prefers_) return (*this)(state, steps, rng);
    return detail::draw_preferred_action(model_, state, history, rng);
  }

 private:
  detail::Complete<Model> model_;
  bool prefers_;
};

namespace detail {

// The best legal action in each state when the state is seen, by steps left from 0.
std::vector<std::vector<Action>> mdp_policy(const ExplicitView& mdp, int horizon,
                                            std::uint64_t memory);

[[noreturn]] void refuse_guided_rollouts();
[[noreturn]] void refuse_illegal_rollout();

}  // namespace detail

// The model's own rollout_action() if it has one, and otherwise the policy that is optimal when the
// state is seen. A policy that looks at the state has optimistic returns. It throws
// InputError for a model with neither.
template <PomdpModel Model>
class GuidedRollout {
 public:
  using State = typename Model::State;

  explicit GuidedRollout(const Model& model, std::uint64_t memory = kDefaultMemory)
      : model_{model}, memory_{memory} {
    if (!model_.abilities().rollout_policy && !model_.abilities().finite_states)
      detail::refuse_guided_rollouts();
  }

  void prepare(int horizon) {
    if (!model_.abilities().rollout_policy && std::ssize(policy_) <= horizon)
      policy_ = detail::mdp_policy(model_.mdp(), horizon, memory_);
  }

  ActionOf<Model> operator()(const State& state, int steps, Rng& rng) const {
    return (*this)(state, model_.start_history(), steps, rng);
  }
  ActionOf<Model> operator()(const State& state,
                             const typename detail::Complete<Model>::History& history,
                             [[maybe_unused]] int steps, Rng& rng) const {
    if constexpr (detail::MayBeFinite<Model>) {
      if (!model_.abilities().rollout_policy) return policy_[steps][model_.state_index(state)];
    }
    return model_.rollout_action(state, history, rng);
  }

 private:
  detail::Complete<Model> model_;
  std::uint64_t memory_;
  std::vector<std::vector<Action>> policy_;
};

namespace detail {

// Takes a step, and gives its reward. It draws an observation only if the history needs one.
template <class Completed, class State, class History, class ModelAction>
double advance(const Completed& model, State& state, History& history, const ModelAction& action,
               Rng& rng) {
  if (!model.abilities().history) return model.advance(state, action, rng);
  double reward = 0;
  model.extend_history(history, action, model.advance_and_observe(state, action, rng, reward));
  return reward;
}

// The discounted return of following the policy for this many steps. Inlined, it keeps the random
// stream in registers, which is worth 5% of a simulation.
template <class Completed, class Policy, class State, class History>
[[gnu::always_inline]] inline double roll_out(const Completed& model, const Policy& policy,
                                              State& state, History& history, int steps, Rng& rng) {
  const auto choose = [&]() -> decltype(model.sample_action(state, rng)) {
    if constexpr (requires { policy(state, history, steps, rng); }) {
      return policy(std::as_const(state), std::as_const(history), steps, rng);
    } else {
      return policy(state, steps, rng);
    }
  };
  const double discount = model.discount();
  double value = 0;
  for (double weight = 1; steps > 0 && !model.terminal(state); --steps, weight *= discount) {
    const auto action = choose();
    if (!model.action_is_legal(state, action)) refuse_illegal_rollout();
    value += weight * advance(model, state, history, action, rng);
  }
  return value;
}

}  // namespace detail
}  // namespace atpomdp
