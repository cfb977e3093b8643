#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include <atpomdp/core/budget_meter.hpp>
#include <atpomdp/solvers/detail/particles/live_particles.hpp>
#include <atpomdp/solvers/leaves/rollout.hpp>
#include <atpomdp/solvers/sparse_pft/detail/cloud.hpp>

namespace atpomdp::detail {

// A model as it acts on whole clouds, for one thread. It is all of the deep search that is compiled
// for each type of model.
class CloudModel {
 public:
  struct Facts {
    Abilities has;
    std::size_t actions;
    double discount;
    Interval rewards;
    std::optional<ExplicitView>
        rows;  // with finite states; its observations only if it is explicit
  };

  struct Moved {
    double reward = 0;
    const void* store = nullptr;
    std::vector<Entry> entries;  // the live ones, whose weights keep their sum
  };

  CloudModel() = default;
  CloudModel(const CloudModel&) = delete;
  CloudModel& operator=(const CloudModel&) = delete;
  virtual ~CloudModel() = default;

  [[nodiscard]] virtual Facts facts() const = 0;
  [[nodiscard]] virtual bool allows(const Cloud& cloud, Action action) const = 0;

  // Samples one step of each particle.
  virtual void move(const Cloud& cloud, Action action, Rng& rng, Arena& arena, Moved& out) = 0;
  // Takes an observation from each of these places of a cloud that has just moved. Each gets a row
  // of likelihoods, with one for each of the entries.
  virtual void sense(const Cloud& cloud, Action action, std::span<const Index> places, Rng& rng,
                     double* likelihoods) = 0;

  // These are about one particle of a store, or one state.
  [[nodiscard]] virtual double own_lower(const void* store, Index at, int steps) const = 0;
  [[nodiscard]] virtual double own_upper(const void* store, Index at, int steps) const = 0;
  [[nodiscard]] virtual double own_estimate(const void* store, Index at, int steps) const = 0;
  // The return of the model's rollout policy, whose actions are added to `taken`.
  virtual double guide(const void* store, Index at, int steps, Rng& rng,
                       std::vector<Action>& taken) = 0;
  // The return of these actions, the last of which repeats.
  virtual double follow(const void* store, Index at, std::span<const Action> actions, int steps,
                        Rng& rng) = 0;

  std::uint64_t steps_taken = 0;
};

template <LikelihoodModel Model>
class CloudModelOf final : public CloudModel {
 public:
  using State = typename Model::State;

  explicit CloudModelOf(const Model& model) : model_{model} {}

  [[nodiscard]] Facts facts() const override {
    const Abilities has = model_.abilities();
    Facts facts{has, model_.action_count(), model_.discount(), model_.reward_range(), std::nullopt};
    if (has.finite_states) facts.rows = has.explicit_model ? model_.rows() : model_.mdp();
    return facts;
  }

  [[nodiscard]] bool allows(const Cloud& cloud, Action action) const override {
    return !model_.abilities().legal_actions ||
           std::ranges::all_of(cloud.entries, [&](const Entry& entry) {
             return model_.action_is_legal(state_of(cloud.store, entry.index), action);
           });
  }

  void move(const Cloud& cloud, Action action, Rng& rng, Arena& arena, Moved& out) override {
    const bool is_finite = model_.abilities().finite_states;
    out.reward = 0;
    out.entries.clear();
    moved_.clear();
    sensed_.clear();
    for (const auto& [at, weight] : cloud.entries) {
      State state = state_of(cloud.store, at);
      double reward = 0;
      if (senses_apart()) {
        reward = model_.advance(state, action, rng);
      } else {
        auto seen = model_.advance_and_observe(state, action, rng, reward);
        if (!model_.terminal(state)) sensed_.push_back(std::move(seen));
      }
      out.reward += weight * reward;
      if (model_.terminal(state)) continue;
      out.entries.push_back(
          {is_finite ? model_.state_index(state) : static_cast<Index>(moved_.size()), weight});
      if (!is_finite) moved_.push_back({std::move(state), weight});
    }
    out.store =
        is_finite ? nullptr : keep_particles<Complete<Model>, State>(model_, moved_, arena).data();
  }

  void sense(const Cloud& cloud, Action action, std::span<const Index> places, Rng& rng,
             double* __restrict likelihoods) override {
    seen_.clear();
    for (const Index place : places) {
      seen_.push_back(senses_apart()
                          ? model_.sample_observation(
                                action, state_of(cloud.store, cloud.entries[place].index), rng)
                          : sensed_[place]);
    }
    // With the state in the outer loop, what a likelihood works out from it alone is done once.
    const std::size_t count = cloud.entries.size();
    for (std::size_t at = 0; at < count; ++at) {
      const State state = state_of(cloud.store, cloud.entries[at].index);
      for (std::size_t row = 0; row < places.size(); ++row)
        likelihoods[row * count + at] = model_.likelihood(action, state, seen_[row]);
    }
    for (std::size_t row = 0; row < places.size(); ++row) {
      if (!(likelihoods[row * count + places[row]] > 0))
        throw InputError{"the model gives likelihood 0 to an observation that its own step drew"};
    }
  }

  [[nodiscard]] double own_lower(const void* store, Index at, int steps) const override {
    return model_.value_lower_bound(state_of(store, at), steps);
  }
  [[nodiscard]] double own_upper(const void* store, Index at, int steps) const override {
    return model_.value_upper_bound(state_of(store, at), steps);
  }
  [[nodiscard]] double own_estimate(const void* store, Index at, int steps) const override {
    return model_.value_estimate(state_of(store, at), steps);
  }

  double guide(const void* store, Index at, int steps, Rng& rng,
               std::vector<Action>& taken) override {
    State state = state_of(store, at);
    auto history = model_.start_history();
    const auto policy = [&](const State& now, const auto& so_far, int /*steps*/, Rng& luck) {
      ++steps_taken;
      return taken.emplace_back(number_of(model_.rollout_action(now, so_far, luck)));
    };
    return roll_out(model_, policy, state, history, steps, rng);
  }

  double follow(const void* store, Index at, std::span<const Action> actions, int steps,
                Rng& rng) override {
    State state = state_of(store, at);
    const double discount = model_.discount();
    double value = 0;
    int step = 0;
    for (double weight = 1; step < steps && !model_.terminal(state); ++step, weight *= discount) {
      const Action action = actions[std::min<std::size_t>(step, actions.size() - 1)];
      if (!model_.action_is_legal(state, action)) {
        value += weight * dead_end_value(model_, steps - step);
        break;
      }
      value += weight * model_.advance(state, action, rng);
    }
    steps_taken += step;
    return value;
  }

 private:
  [[nodiscard]] bool senses_apart() const {
    return model_.abilities().separate_sensor || model_.abilities().explicit_model;
  }

  [[nodiscard]] State state_of(const void* store, Index at) const {
    if constexpr (MayBeFinite<Model>) {
      if (store == nullptr) return model_.state_at(at);
    }
    return static_cast<const Particle<State>*>(store)[at].state;
  }

  Complete<Model> model_;
  std::vector<Particle<State>> moved_;
  std::vector<typename Model::Observation> sensed_;  // by each moved particle
  std::vector<typename Model::Observation> seen_;
};

}  // namespace atpomdp::detail
