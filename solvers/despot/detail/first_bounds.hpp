#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include <atpomdp/solvers/despot/detail/scenarios.hpp>
#include <atpomdp/solvers/despot/options.hpp>
#include <atpomdp/solvers/detail/bounds/lower_table.hpp>
#include <atpomdp/solvers/leaves/detail/belief_policy.hpp>
#include <atpomdp/solvers/leaves/rollout.hpp>

namespace atpomdp::detail {

// The bounds with which a node of DESPOT starts. Each is a sum over the node's scenarios.
template <GenerativeModel Model>
class FirstBounds {
 public:
  using State = typename Model::State;
  using History = typename Complete<Model>::History;
  using Stepper = ScenarioStepper<Model>;
  using Scenarios = typename Stepper::Scenarios;

  struct Lower {
    double value;                  // kUnknown if the meter interrupted it
    std::optional<Action> action;  // the policy's first, if that is known
  };

  FirstBounds(const Model& model, const DespotOptions& options)
      : model_{model},
        policy_{resolved(options.default_policy)},
        random_{model, options.preferred} {
    const Abilities has = model_.abilities();
    if (!has.upper_bound && has.finite_states) mdp_.emplace(model_.mdp(), options.memory);
    if (policy_ == DefaultPolicy::bound && !has.lower_bound) refuse("value_lower_bound()");
    if (policy_ == DefaultPolicy::blind) {
      if (!has.finite_states) refuse("finite states");
      blind_.emplace(model_.mdp().forfeiting(), TableOptions{.memory = options.memory});
    } else if (policy_ == DefaultPolicy::mode) {
      if (!has.rollout_policy && !has.finite_states) refuse("rollout_action(), or finite states");
      guided_.emplace(model, options.memory);
    } else if (policy_ == DefaultPolicy::belief) {
      of_belief_.emplace(model, options.memory, "default_policy");
    }
  }

  void prepare(int horizon) {
    if (mdp_) mdp_->prepare(horizon);
    if (blind_) blind_->extend(horizon);
    if (guided_) guided_->prepare(horizon);
    if (of_belief_) of_belief_->prepare(horizon);
  }

  // The model's own bound, or else its MDP's value, or else the most that its rewards allow.
  [[nodiscard]] double upper(Scenarios scenarios, int steps) const {
    if (!model_.abilities().upper_bound && !mdp_) {
      return static_cast<double>(scenarios.size()) *
             value_range(model_.reward_range(), model_.discount(), 0, steps).upper;
    }
    double sum = 0;
    for (const Scenario<State>& each : scenarios) {
      sum += model_.abilities().upper_bound ? model_.value_upper_bound(each.state, steps)
                                            : mdp_->of_state(model_.state_index(each.state), steps);
    }
    return sum;
  }

  Lower lower(Scenarios scenarios, const History& history, int depth, Stepper& stepper,
              const BudgetMeter& meter, Rng& rng) {
    const int steps = stepper.steps_left(depth);
    if (blind_) return best_blind(scenarios, steps);
    if (policy_ != DefaultPolicy::bound)
      return follow(scenarios, history, depth, {stepper, meter, rng});
    double sum = 0;
    for (const Scenario<State>& each : scenarios)
      sum += model_.value_lower_bound(each.state, steps);
    return {sum, std::nullopt};
  }

 private:
  struct Walk {
    Stepper& stepper;
    const BudgetMeter& meter;
    Rng& rng;
  };

  [[noreturn]] static void refuse(const std::string& lacks) {
    throw InputError{"this default_policy needs a model with " + lacks, "default_policy"};
  }

  [[nodiscard]] DefaultPolicy resolved(DefaultPolicy policy) const {
    if (policy != DefaultPolicy::automatic) return policy;
    if (model_.abilities().lower_bound) return DefaultPolicy::bound;
    return model_.abilities().finite_states ? DefaultPolicy::blind : DefaultPolicy::random;
  }

  Lower best_blind(Scenarios scenarios, int steps) {
    entries_.clear();
    for (const Scenario<State>& each : scenarios)
      entries_.push_back({model_.state_index(each.state), 1});
    blind_->expect(steps, entries_, values_);
    const auto best = std::ranges::max_element(values_);
    return {*best, blind_->policies(steps)[best - values_.begin()].action};
  }

  // Plays the policy on the scenarios, which part ways wherever they observe different things.
  Lower follow(Scenarios scenarios, const History& history, int depth, const Walk& walk) {
    const int steps = walk.stepper.steps_left(depth);
    const std::optional<Action> action = act(scenarios, history, steps, walk);
    if (!action)
      return {static_cast<double>(scenarios.size()) * dead_end_value(model_, steps), action};
    if (is_interrupted(walk)) return {kUnknown, action};
    if (scenarios.size() == 1)
      return {follow_one(scenarios.front(), history, *action, depth, walk), action};
    const auto& outcome = walk.stepper.step(scenarios, *action, depth);
    double later = 0;
    for (const auto& part : outcome.parts) {
      History extended = history;
      model_.extend_history(extended, *action, part.observation);
      later += follow(part.scenarios, extended, depth + 1, walk).value;
      if (std::isnan(later)) break;
    }
    return {outcome.reward + model_.discount() * later, action};
  }

  // The same with no sets to part, which is most of a rollout when observations are rich.
  double follow_one(Scenario<State> only, History history, Action action, int depth,
                    const Walk& walk) {
    double value = 0;
    for (double weight = 1;; weight *= model_.discount()) {
      Rng rng = walk.stepper.stream(only.id, depth);
      value += weight * advance(model_, only.state, history, action, rng);
      const int steps = walk.stepper.steps_left(++depth);
      if (steps == 0 || model_.terminal(only.state)) return value;
      const std::optional<Action> next = act({&only, 1}, history, steps, walk);
      if (!next) refuse_state_with_no_legal_action();
      action = *next;
    }
  }

  // Reading the clock costs as much as a few cheap steps.
  bool is_interrupted(const Walk& walk) {
    constexpr std::uint64_t kStepsPerReading = 128;
    const std::uint64_t reading = walk.stepper.steps_taken() / kStepsPerReading;
    return std::exchange(last_reading_, reading) != reading && walk.meter.interrupted();
  }

  // The policy's action if the scenarios allow it, and otherwise the first that they do.
  std::optional<Action> act(Scenarios scenarios, const History& history, int steps,
                            const Walk& walk) {
    const Action advised = number_of(advice(scenarios, history, steps, walk.rng));
    if (walk.stepper.allows(scenarios, advised)) return advised;
    for (Action action = 0; action < model_.action_count(); ++action) {
      if (walk.stepper.allows(scenarios, action)) return action;
    }
    return std::nullopt;
  }

  ActionOf<Model> advice(Scenarios scenarios, const History& history, int steps, Rng& rng) {
    if (guided_) return (*guided_)(commonest(scenarios), history, steps, rng);
    if (!of_belief_) return random_(scenarios.front().state, history, steps, rng);
    particles_.clear();
    const double weight = 1 / static_cast<double>(scenarios.size());
    for (const Scenario<State>& each : scenarios) particles_.push_back({each.state, weight});
    return (*of_belief_)(particles_, steps, rng);
  }

  // States with no keys are all taken to differ.
  const State& commonest(Scenarios scenarios) {
    const State* best = &scenarios.front().state;
    if (scenarios.size() <= 2 || !model_.abilities().state_keys) return *best;
    groups_.begin(scenarios.size());
    std::uint32_t most = 0;
    for (const Scenario<State>& each : scenarios) {
      const std::uint32_t group = groups_.add(model_.state_key(each.state));
      if (groups_.sizes()[group] <= most) continue;
      ++most;
      best = &each.state;
    }
    return *best;
  }

  Complete<Model> model_;
  DefaultPolicy policy_;
  RandomRollout<Model> random_;
  std::optional<GuidedRollout<Model>> guided_;
  std::optional<BeliefPolicy<Model>> of_belief_;
  std::optional<LowerTable> blind_;
  std::optional<MdpValues> mdp_;
  std::uint64_t last_reading_ = 0;
  KeyGroups groups_;
  std::vector<Particle<State>> particles_;
  std::vector<Entry> entries_;
  std::vector<double> values_;
};

}  // namespace atpomdp::detail
