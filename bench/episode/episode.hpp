#pragma once

#include <map>
#include <optional>
#include <utility>

#include <atpomdp/bench/episode/auditor.hpp>
#include <atpomdp/bench/episode/start.hpp>

namespace atpomdp::detail {

template <class Model>
concept SeesStart = ExplicitModel<Model> && requires(const Model& model) {
  model.start_given(Index{});
};

// Plays an agent against the model.
template <GenerativeModel Model>
class Episodes final : public Player {
 public:
  using State = typename Model::State;

  Episodes(const Model& model, AnySolver<Model> solver, const EpisodeOptions& options, int steps,
           std::optional<StartBelief<Model>> start, const Stopwatch& setup)
      : model_{model},
        options_{options},
        steps_{steps},
        start_{std::move(start)},
        agent_{model, std::move(solver), options.agent},
        setup_seconds_{setup.seconds()} {
    if (options.audit == Audit::none) return;
    if constexpr (ExplicitModel<Model>) {
      const auto traits = agent_.solver().traits();
      auditor_.emplace(model, options,
                       AtExactOptions{.epsilon = traits.epsilon, .tail = traits.tail});
    } else {
      throw InputError{"an audit needs an explicit model"};
    }
  }

  FirstDecision decide(std::uint64_t seed) override {
    start_ ? agent_.reset(Rng{seed}, *start_) : agent_.reset(Rng{seed});
    Choice choice = agent_.act();
    return {std::move(choice.decision), agent_.skips(), agent_.check_seconds(), setup_seconds_,
            agent_.solver().searched_tree()};
  }

  // Each step has its own stream in the world, so paired trials stay in step whatever is chosen.
  TrialRecord play(const TrialOptions& options) override {
    const Rng trial = Rng{options.seed}.split(options.trial);
    const Rng world = trial.split(0);
    State state = begin(world.split(0), trial.split(1));
    TrialRecord record{.steps = {}, .setup_seconds = setup_seconds_, .last_cell = {}};
    double weight = 1;
    for (int step = 0; step < steps_ && !model_.terminal(state);
         ++step, weight *= model_.discount()) {
      StepRecord& row = record.steps.emplace_back();
      state = play_step(step, state, world.split(step + 1), options.trace, row);
      record.cancelled = options.cancel != nullptr && *options.cancel;
      if (record.cancelled) break;
      record.discounted_return += weight * row.reward;
      record.plan_seconds += row.decision.seconds;
      record.check_seconds += row.check_seconds;
      record.total_seconds +=
          row.decision.seconds + std::max(options_.execution_seconds, overrun(row));
    }
    record.recoveries = agent_.recoveries();
    record.last_cell = cell(state);
    return record;
  }

 private:
  State begin(Rng world, const Rng& mind) {
    if constexpr (ExplicitModel<Model>) {
      const State state = start_ ? start_->sample(world) : model_.sample_start(world);
      Belief belief = start_ ? *start_ : model_.start();
      if constexpr (SeesStart<Model>) {
        if (!start_) belief = model_.start_given(state);
      }
      agent_.reset(mind, belief);
      if (auditor_) auditor_->begin(std::move(belief));
      return state;
    } else {
      start_ ? agent_.reset(mind, *start_) : agent_.reset(mind);
      return start_ ? start_->resample(1, world).front() : model_.sample_start(world);
    }
  }

  State play_step(int step, const State& state, Rng world, bool trace, StepRecord& row) {
    if (trace) row.belief = belief_by_cell();
    Choice choice = step + 1 < steps_ ? agent_.act() : agent_.act_last();
    const Action action = choice.decision.action;
    const auto [next, observation, reward] = model_.step(state, action, world);
    row.check_seconds = agent_.check_seconds();
    if constexpr (ExplicitModel<Model>) {
      if (auditor_) row.optimal = auditor_->judge(choice, step);
      if (auditor_) auditor_->observe(action, observation);
    }
    if (step + 1 < steps_ && !model_.terminal(next)) agent_.observe(observation);

    row.decision = std::move(choice.decision);
    row.skipped = choice.skipped;
    row.reward = reward;
    row.cell = cell(state);
    if constexpr (Countable<typename Model::Observation>)
      row.observation = static_cast<std::int64_t>(observation);
    if (trace) {
      row.state_name = state_name(model_, state);
      row.observation_name = observation_name(model_, observation);
    }
    return next;
  }

  // A check that is limited by work, not by the execution time, may outlast the action.
  [[nodiscard]] double overrun(const StepRecord& row) const {
    return options_.agent.skip && options_.agent.skip->seconds ? 0 : row.check_seconds;
  }

  [[nodiscard]] Cell cell(const State& state) const {
    if constexpr (GridModel<Model>) return model_.cell(state);
    return {};
  }

  [[nodiscard]] std::vector<CellProbability> belief_by_cell() const {
    std::map<std::pair<int, int>, double> sums;
    const auto belief = agent_.belief();
    for (const auto& [state, weight] : belief.particles()) {
      if (const Cell place = cell(state); place != Cell{}) sums[{place.x, place.y}] += weight;
    }
    std::vector<CellProbability> cells;
    cells.reserve(sums.size());
    for (const auto& [place, probability] : sums)
      cells.push_back({{place.first, place.second}, probability});
    return cells;
  }

  const Model& model_;
  EpisodeOptions options_;
  int steps_;
  std::optional<StartBelief<Model>> start_;
  Agent<Model> agent_;
  double setup_seconds_;
  std::optional<Auditor> auditor_;
};

}  // namespace atpomdp::detail
