#include <atpomdp/bench/detail/episode/player.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <map>
#include <stdexcept>
#include <utility>

namespace atpomdp::detail {

Player::Player(const Catalog& catalog, AnyModel model, const Case& which,
               const EpisodeOptions& options)
    : model_{std::move(model)},
      options_{options},
      steps_{which.steps},
      start_{given_start(model_, which.model, options_.agent.filter_particles)},
      agent_{model_,
             catalog.solver_table().make(which.solver, model_, which.settings, which.model.source),
             options_.agent},
      setup_seconds_{setup_.seconds()} {
  if (options_.audit == Audit::none) return;
  if (!model_.abilities().explicit_model)
    throw InputError{"an audit needs an explicit model", "audit"};
  const SolverTraits traits = agent_.solver().traits();
  auditor_.emplace(model_.rows(), options_,
                   AtExactOptions{.epsilon = traits.epsilon,
                                  .tail = traits.tail,
                                  .memory = options_.audit_memory,
                                  .all_actions = traits.all_actions});
}

FirstDecision Player::decide(std::uint64_t seed) {
  begin_episode(agent_, Rng{seed}, belief_to_decide_at(model_, start_), start_);
  Choice choice = agent_.act();
  return {.decision = std::move(choice.decision),
          .skips = agent_.skips(),
          .check_seconds = agent_.check_seconds(),
          .setup_seconds = setup_seconds_,
          .tree = agent_.solver().searched_tree()};
}

// Each step has its own stream in the world, so paired trials stay in step whatever is chosen.
TrialRecord Player::play(const TrialOptions& options, const std::optional<ControlValues>& control) {
  const Rng trial = Rng{options.seed}.split(options.trial);
  const Rng world = trial.split(0);
  AnyValue state = begin(world.split(0), trial.split(1), control);
  TrialRecord record{.steps = {}, .setup_seconds = setup_seconds_, .last_cell = {}, .map = {}};
  double weight = 1;
  for (int step = 0; step < std::min(steps_, options.most_steps) && !model_.terminal(state);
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
  if (controlled_) record.controlled_return = controlled_->value();
  record.recoveries = agent_.recoveries();
  record.last_cell = model_.cell(state);
  return record;
}

AnyValue Player::begin(Rng world, const Rng& mind, const std::optional<ControlValues>& control) {
  AnyValue state = start_.exact       ? AnyModel::state_at(start_.exact->sample(world))
                   : start_.particles ? start_.particles->resample(1, world).front()
                                      : model_.sample_start(world);
  std::optional<Belief> belief = start_.exact;
  if (!belief && model_.abilities().finite_states)
    belief = model_.start_given(AnyModel::state_index(state));
  controlled_.reset();
  if (control) controlled_.emplace(*control, *belief, steps_);
  if (belief) belief = while_running(model_.mdp(), std::move(*belief));
  begin_episode(agent_, mind, belief, start_);
  if (auditor_) auditor_->begin(std::move(*belief));
  return state;
}

AnyValue Player::play_step(int step, const AnyValue& state, Rng world, bool trace,
                           StepRecord& row) {
  if (trace) row.belief = belief_by_cell();
  Choice choice = step + 1 < steps_ ? agent_.act() : agent_.act_last();
  const AnyAction action = agent_.action();
  if (!can_step(model_, state, action)) {
    throw std::runtime_error{fmt::format(
        "at step {} the solver chose '{}', which is not legal in the true state, {}. Its belief "
        "had lost that state or allowed no action, or it ignores legal actions",
        step, model_.action_name(action), model_.state_name(state))};
  }
  auto [next, observation, reward] = model_.step(state, action, world);
  row.check_seconds = agent_.check_seconds();
  if (model_.abilities().numbered_observations) {
    row.observation = model_.observation_index(observation);
  } else {
    row.observation_numbers = model_.observation_numbers(observation);
  }
  if (auditor_) {
    row.optimal = auditor_->judge(choice, step);
    auditor_->observe(action.number, row.observation);
  }
  if (controlled_) controlled_->act(action.number);
  if (step + 1 < steps_ && !model_.terminal(next)) {
    agent_.observe(observation);
    if (controlled_) controlled_->observe(action.number, row.observation);
  }

  row.decision = std::move(choice.decision);
  row.skipped = choice.skipped;
  row.reward = reward;
  row.cell = model_.cell(state);
  row.target_cell = model_.target_cell(state);
  if (model_.abilities().continuous_actions) row.action_numbers = model_.action_numbers(action);
  if (trace) {
    row.state_name = model_.state_name(state);
    row.action_name = model_.action_name(action);
    row.observation_name = model_.observation_name(observation);
  }
  return std::move(next);
}

// A check that is limited by work, not by the execution time, may outlast the action.
double Player::overrun(const StepRecord& row) const {
  return options_.agent.skip && options_.agent.skip->seconds ? 0 : row.check_seconds;
}

std::vector<CellProbability> Player::belief_by_cell() const {
  std::map<std::pair<int, int>, double> sums;
  const auto belief = agent_.belief();
  for (const auto& [state, weight] : belief.particles()) {
    const Cell place = model_.abilities().target ? model_.target_cell(state) : model_.cell(state);
    if (place != Cell{}) sums[{place.x, place.y}] += weight;
  }
  std::vector<CellProbability> cells;
  cells.reserve(sums.size());
  for (const auto& [place, probability] : sums)
    cells.push_back({{place.first, place.second}, probability});
  return cells;
}

}  // namespace atpomdp::detail
