#pragma once

#include <memory>
#include <span>

#include <atpomdp/core/any_model.hpp>

namespace atpomdp::detail {

class UpperTable;

// The values of a finite model when its state is seen, over legal actions, by steps left.
class MdpValues {
 public:
  MdpValues(const ExplicitView& mdp, std::uint64_t memory);

  void prepare(int horizon);
  [[nodiscard]] double of_state(Index state, int steps) const;
  // QMDP's value of each action.
  void of_actions(std::span<const Entry> belief, int steps, std::span<double> values) const;

 private:
  std::shared_ptr<UpperTable> table_;
};

// The value of a leaf with no rollout: the model's own estimate, or else its MDP's value.
template <PomdpModel Model>
class ValueEstimate {
 public:
  ValueEstimate(const Model& model, std::uint64_t memory) : model_{model} {
    if (model_.abilities().value_estimate) return;
    if (!model_.abilities().finite_states) {
      throw InputError{"leaves = estimate needs a model with value_estimate(), or finite states",
                       "leaves"};
    }
    mdp_.emplace(model_.mdp(), memory);
  }

  void prepare(int horizon) {
    if (mdp_) mdp_->prepare(horizon);
  }

  double operator()(const typename Model::State& state, int steps) const {
    if (steps == 0 || model_.terminal(state)) return 0;
    return mdp_ ? mdp_->of_state(model_.state_index(state), steps)
                : model_.value_estimate(state, steps);
  }

 private:
  Complete<Model> model_;
  std::optional<MdpValues> mdp_;
};

}  // namespace atpomdp::detail
