#pragma once

#include <optional>

#include <atpomdp/solvers/leaves/detail/mdp_values.hpp>
#include <atpomdp/solvers/leaves/rollout.hpp>

namespace atpomdp::detail {

// Values a leaf from one state: by an estimate, or by a random or a guided rollout.
template <PomdpModel Model>
class StateLeaves {
 public:
  using State = typename Model::State;
  using History = typename Complete<Model>::History;

  // The options have the members leaves, preferred and memory.
  template <class Options>
  StateLeaves(const Model& model, const Options& options, bool guided)
      : model_{model}, random_{model, options.preferred} {
    if (options.leaves == Leaves::estimate) {
      estimate_.emplace(model, options.memory);
    } else if (guided) {
      guided_.emplace(model, options.memory);
    }
  }

  void prepare(int horizon) {
    if (estimate_) estimate_->prepare(horizon);
    if (guided_) guided_->prepare(horizon);
  }

  // Null if leaves are rolled out.
  [[nodiscard]] const ValueEstimate<Model>* estimate() const {
    return estimate_ ? &*estimate_ : nullptr;
  }

  // A rollout moves the state and the history on.
  double value(State& state, History& history, int steps, Rng& rng) const {
    if (estimate_) return (*estimate_)(state, steps);
    if (guided_) return roll_out(model_, *guided_, state, history, steps, rng);
    return roll_out(model_, random_, state, history, steps, rng);
  }

 private:
  Complete<Model> model_;
  RandomRollout<Model> random_;
  std::optional<GuidedRollout<Model>> guided_;
  std::optional<ValueEstimate<Model>> estimate_;
};

}  // namespace atpomdp::detail
