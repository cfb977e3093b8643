#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include <atpomdp/solvers/common/allowed_actions.hpp>
#include <atpomdp/solvers/leaves/detail/mdp_values.hpp>

namespace atpomdp::detail {

// A cheap policy of a belief: the model's belief_action(), or else QMDP.
template <PomdpModel Model>
class BeliefPolicy {
 public:
  // `setting` is the one that asked for it.
  BeliefPolicy(const Model& model, std::uint64_t memory, const char* setting) : model_{model} {
    if (model_.abilities().belief_policy) return;
    if (!model_.abilities().finite_states) {
      throw InputError{"belief rollouts need a model with belief_action(), or with finite states",
                       setting};
    }
    qmdp_.emplace(model_.mdp(), memory);
  }

  void prepare(int horizon) {
    if (qmdp_) qmdp_->prepare(horizon);
  }

  // The belief holds live states. The action need not be one that it allows.
  ActionOf<Model> operator()(std::span<const Particle<typename Model::State>> belief,
                             [[maybe_unused]] int steps, Rng& rng) {
    if constexpr (MayBeFinite<Model>) {
      if (qmdp_) {
        entries_.clear();
        for (const auto& [state, weight] : belief)
          entries_.push_back({model_.state_index(state), weight});
        values_.resize(model_.action_count());
        qmdp_->of_actions(entries_, steps, values_);
        AllowedActions{model_, belief}.strike_others(values_);
        return static_cast<Action>(std::ranges::max_element(values_) - values_.begin());
      }
    }
    return model_.belief_action(belief, rng);
  }

 private:
  Complete<Model> model_;
  std::optional<MdpValues> qmdp_;
  std::vector<Entry> entries_;
  std::vector<double> values_;
};

}  // namespace atpomdp::detail
