#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include <atpomdp/core/any_model.hpp>
#include <atpomdp/solvers/common/solver.hpp>
#include <atpomdp/solvers/despot/detail/key_groups.hpp>

namespace atpomdp::detail {

// A state, and the name of the random numbers that it meets at each depth whatever is done.
template <class State>
struct Scenario {
  State state;
  std::uint32_t id;
};

// Moves sets of scenarios one step, and parts them by what they observe.
template <GenerativeModel Model>
class ScenarioStepper {
 public:
  using State = typename Model::State;
  using Observation = typename Model::Observation;
  using Scenarios = std::span<const Scenario<State>>;

  struct Part {
    Observation observation;  // of its first scenario
    Scenarios scenarios;
  };

  struct Outcome {
    double reward = 0;  // summed over the scenarios
    std::vector<Part> parts;
    std::vector<Scenario<State>> survivors;  // which the parts point into
  };

  explicit ScenarioStepper(const Model& model) : model_{model} {}

  // Draws the scenarios, one from each of `count` equal slices of the belief. Evenly spaced draws
  // would fall in step with the features of numbered states.
  Scenarios begin(std::span<const Particle<State>> belief, std::size_t count, int horizon,
                  Rng& rng) {
    seed_ = rng();
    steps_taken_ = 0;
    outcomes_.resize(horizon);
    roots_.clear();
    auto particle = belief.begin();
    double reach = particle->weight;
    for (std::uint32_t id = 0; id < count; ++id) {
      const double place = (id + rng.uniform()) / static_cast<double>(count);
      while (reach <= place && particle + 1 != belief.end()) reach += (++particle)->weight;
      roots_.push_back({particle->state, id});
    }
    return roots_;
  }

  [[nodiscard]] int steps_left(int depth) const {
    return static_cast<int>(outcomes_.size()) - depth;
  }
  [[nodiscard]] std::uint64_t steps_taken() const { return steps_taken_; }

  [[nodiscard]] bool allows(Scenarios scenarios, Action action) const {
    return !model_.abilities().legal_actions ||
           std::ranges::all_of(scenarios, [&](const Scenario<State>& each) {
             return model_.action_is_legal(each.state, action);
           });
  }

  // The random numbers of one step.
  Rng stream(std::uint32_t id, int depth) {
    ++steps_taken_;
    return Rng{seed_ + std::uint64_t{id} * kLongestHorizon + depth};
  }

  // The outcome lasts until the next step from this depth. The last step leaves no parts.
  const Outcome& step(Scenarios scenarios, Action action, int depth) {
    Outcome& out = outcomes_[depth];
    out.parts.clear();
    moved_.clear();
    group_of_.clear();
    groups_.begin(scenarios.size());
    double rewards = 0;
    for (Scenario<State> each : scenarios) {
      Rng rng = stream(each.id, depth);
      double reward = 0;
      Observation seen = model_.advance_and_observe(each.state, action, rng, reward);
      rewards += reward;
      if (model_.terminal(each.state) || steps_left(depth) == 1) continue;
      group_of_.push_back(groups_.add(model_.observation_key(seen)));
      if (group_of_.back() == out.parts.size()) out.parts.push_back({std::move(seen), {}});
      moved_.push_back(std::move(each));
    }
    out.reward = rewards;
    gather(out);
    return out;
  }

 private:
  // A counting sort by group.
  void gather(Outcome& out) {
    if (out.parts.size() <= 1) {
      out.survivors.swap(moved_);
      if (!out.parts.empty()) out.parts.front().scenarios = out.survivors;
      return;
    }
    out.survivors.resize(moved_.size(), moved_.front());
    places_.clear();
    std::uint32_t first = 0;
    for (const std::uint32_t size : groups_.sizes()) {
      out.parts[places_.size()].scenarios = Scenarios{out.survivors}.subspan(first, size);
      places_.push_back(std::exchange(first, first + size));
    }
    for (std::size_t at = 0; at < moved_.size(); ++at)
      out.survivors[places_[group_of_[at]]++] = std::move(moved_[at]);
  }

  Complete<Model> model_;
  std::uint64_t seed_ = 0;
  std::uint64_t steps_taken_ = 0;
  std::vector<Scenario<State>> roots_;
  std::vector<Outcome> outcomes_;  // by depth
  std::vector<Scenario<State>> moved_;
  std::vector<std::uint32_t> group_of_;
  std::vector<std::uint32_t> places_;
  KeyGroups groups_;
};

}  // namespace atpomdp::detail
