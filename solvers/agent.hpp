#pragma once

#include <algorithm>
#include <optional>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include <atpomdp/solvers/common/any_solver.hpp>
#include <atpomdp/solvers/detail/tracker.hpp>
#include <atpomdp/solvers/skipping/detail/lookahead.hpp>

namespace atpomdp {

enum class Filter {
  automatic,  // exact, if the model has finite states, and at most a million of them
  exact,
  particles,
};

struct AgentOptions {
  int horizon = 1;
  std::optional<int> steps{};  // if given, the episode's length: the horizon never passes its end
  Budget budget{};             // of each decision
  std::optional<SkipOptions> skip{};
  // Whether the skipping check runs on another thread until the observation arrives. Otherwise
  // act() runs it, which is repeatable, and suits a simulation.
  bool concurrent = true;
  Filter filter = Filter::automatic;
  std::size_t filter_particles = 2000;

  [[nodiscard]] int horizon_at(int step) const {
    return steps ? std::min(horizon, *steps - step) : horizon;
  }
};

struct Choice {
  Decision decision;  // its `seconds` is the time that the caller waited for it
  bool skipped = false;
};

// What a control loop talks to: ask for an action, execute it, report the observation. It takes an
// episode to be running while it is asked, so its bounds hold given that. Only a start belief that
// the caller gives keeps its terminal states. The model must outlive the agent.
template <PomdpModel Model>
class Agent {
 public:
  using Observation = typename Model::Observation;
  using Particles = ParticleBelief<typename Model::State>;

  // Builds the solver's tables, and starts an episode at the model's start.
  Agent(const Model& model, std::type_identity_t<AnySolver<Model>> solver,
        const AgentOptions& options, const Rng& rng = Rng{})
      : model_{model}, solver_{std::move(solver)}, options_{options}, tracker_{model} {
    detail::check_horizon(options.horizon);
    if (options.skip) detail::check(*options.skip);
    if (options.filter_particles == 0) throw InputError{"the filter needs at least one particle"};
    exact_ = tracks_exactly();
    solver_.prepare(options.horizon_at(0));
    reset(rng);
  }

  // Starts a new episode, and forgets the last.
  void reset(const Rng& rng) {
    if constexpr (detail::MayBeFinite<Model>) {
      if (model_.abilities().finite_states)
        return reset(rng, detail::while_running(model_.mdp(), model_.mdp().start()));
    }
    begin(rng);
    tracker_.start_particles(options_.filter_particles, rng.split(kFilterStream), std::nullopt);
  }
  void reset(const Rng& rng, const Belief& start) requires detail::MayBeFinite<Model> {
    detail::check_belief(start, model_.mdp().state_count());
    if (!exact_) return reset(rng, detail::as_particles<Model>(start));
    begin(rng);
    tracker_.start_exact(start);
  }
  void reset(const Rng& rng, const Particles& start) {
    if (insists_on_exact())
      throw InputError{"this agent tracks an exact belief, and cannot start from particles"};
    begin(rng);
    tracker_.start_particles(options_.filter_particles, rng.split(kFilterStream), start);
  }

  // After reset() with a belief: tells the solver, and the model's History, of a step that led
  // there.
  void recall(const ActionOf<Model>& action, const Observation& observation) {
    extend_history(action, observation);
    solver_.follow_step({erased(action), AnyValue::of(observation)});
  }

  // Plans, or looks the action up if replanning can be skipped. Then starts the next check.
  Choice act() {
    Choice choice = act_last();
    if (options_.skip) check(*options_.skip, choice.decision.action);
    return choice;
  }

  // The same with no check, for when no step follows.
  Choice act_last() {
    if (pending_) throw std::logic_error{"act() needs observe() after the last action"};
    if (options_.steps && step_ >= *options_.steps)
      throw std::logic_error{"the episode has no steps left"};
    const detail::Stopwatch watch;
    std::optional<Decision> ready = lookahead_.take();
    Choice choice{.decision = ready ? std::move(*ready) : plan(), .skipped = ready.has_value()};
    choice.decision.seconds = watch.seconds();
    const std::size_t actions = std::max<std::size_t>(1, model_.action_count());
    if (choice.decision.action >= actions ||
        choice.decision.drawn_action.has_value() != model_.abilities().continuous_actions)
      throw std::logic_error{"the solver chose an unknown action"};
    choice.decision.bounds.resize(actions, {kUnknown, kUnknown});
    if (options_.skip && options_.skip->rule == SkipRule::published) {
      choice.decision.guarantee = Guarantee::none;
      choice.decision.regret_bound.reset();
    }
    pending_ = action_of(detail::model_of(model_), choice.decision);
    return choice;
  }

  // Between act() and observe(): the action to execute, as the model takes it.
  [[nodiscard]] const ActionOf<Model>& action() const {
    if (!pending_) throw std::logic_error{"action() needs act() first"};
    return *pending_;
  }

  // Cancels the check, and updates the belief.
  void observe(const Observation& observation) {
    if (!pending_) throw std::logic_error{"observe() needs act() first"};
    if (options_.skip) lookahead_.observe(model_.observation_index(observation));
    const ActionOf<Model> action = *std::exchange(pending_, std::nullopt);
    tracker_.update(action, observation);
    extend_history(action, observation);
    last_step_ = {erased(action), AnyValue::of(observation)};
    solver_.follow_step(*last_step_);
    ++step_;
  }

  // Takes back an act() that was cancelled or threw, so that it can be called again. The belief
  // stays, and the solver forgets what it had learned.
  void retract() {
    lookahead_.clear();
    if (!solver_.traits().follows_steps) solver_.reset();
    pending_.reset();
    last_step_.reset();
  }

  // Whether a check is running on another thread.
  [[nodiscard]] bool is_checking() const { return lookahead_.is_running(); }
  // Ends it now, and keeps what it has found.
  void stop_check() { lookahead_.stop(); }
  // Between act() and observe(): waits for the check to end, and gives what it found.
  const std::vector<Skip>& skips() { return lookahead_.finish(); }
  // How long the last check ran. It waits for one that is still running.
  double check_seconds() {
    lookahead_.finish();
    return lookahead_.seconds();
  }

  [[nodiscard]] Particles belief() const {
    if constexpr (detail::MayBeFinite<Model>) {
      if (tracker_.particles() == nullptr) return detail::as_particles<Model>(tracker_.exact());
    }
    return *tracker_.particles();
  }
  // How often an observation could not be explained, and the belief had to be rebuilt.
  [[nodiscard]] std::uint64_t recoveries() const { return tracker_.recoveries(); }
  [[nodiscard]] const AnySolver<Model>& solver() const { return solver_; }

  // For certificates, and not a stable interface: the belief if it is exact, and the horizon of the
  // decision that is this many steps ahead.
  [[nodiscard]] const Belief& exact_belief() const { return tracker_.exact(); }
  [[nodiscard]] int horizon_in(int steps) const { return options_.horizon_at(step_ + steps); }

 private:
  using History = typename detail::Complete<Model>::History;
  static constexpr std::uint64_t kFilterStream = ~std::uint64_t{0};

  [[nodiscard]] bool needs_exact() const {
    return options_.skip || solver_.traits().needs_exact_belief || options_.filter == Filter::exact;
  }

  // On a model that is not explicit, the automatic filter follows whichever start it is given.
  [[nodiscard]] bool insists_on_exact() const {
    return exact_ && (needs_exact() || model_.abilities().explicit_model);
  }

  [[nodiscard]] bool tracks_exactly() const {
    if (options_.skip && !model_.abilities().explicit_model)
      throw InputError{"skipping needs an explicit model", "skip"};
    const bool must = needs_exact();
    if (!model_.abilities().finite_states) {
      if (must) {
        throw InputError{"the exact filter needs an explicit model, or one with finite states",
                         "filter"};
      }
      return false;
    }
    if (must && options_.filter == Filter::particles)
      throw InputError{"skipping and the exact solvers need the exact filter, not particles",
                       "filter"};
    return must ||
           (options_.filter == Filter::automatic && model_.mdp().state_count() <= 1'000'000);
  }

  void begin(const Rng& rng) {
    lookahead_.clear();
    solver_.reset();
    rng_ = rng;
    step_ = 0;
    if (model_.abilities().history) history_ = AnyValue::of(model_.start_history());
    pending_.reset();
    last_step_.reset();
  }

  void extend_history(const ActionOf<Model>& action, const Observation& observation) {
    if (model_.abilities().history)
      model_.extend_history(history_.template edit<History>(), action, observation);
  }

  static AnyAction erased(const ActionOf<Model>& action) {
    if constexpr (ContinuousActionModel<Model>) {
      return AnyAction{AnyValue::of(action)};
    } else {
      return action;
    }
  }

  [[nodiscard]] Request request(int step) const {
    return {.horizon = options_.horizon_at(step),
            .budget = options_.budget,
            .rng = rng_.split(step),
            .history = history_};
  }

  Decision plan() {
    Request now = request(step_);
    // A skipping check plans for other beliefs between two steps.
    if (!options_.skip) now.last_step = last_step_;
    if constexpr (detail::MayBeFinite<Model>) {
      if (tracker_.particles() == nullptr) return solver_.plan(tracker_.exact(), now);
    }
    return solver_.plan(*tracker_.particles(), now);
  }

  void check(const SkipOptions& options, Action action) {
    if constexpr (detail::MayBeFinite<Model>) {
      detail::SkipCheck check{
          .model = model_.rows(),
          .options = options,
          .plan = [this](const Belief& belief,
                         const Request& request) { return solver_.plan(belief, request); },
          .belief = tracker_.exact(),
          .action = action,
          .epsilon = solver_.traits().epsilon,
          .tail = solver_.traits().tail,
          .cancel = options_.budget.cancel};
      for (int step = step_ + 1; step <= step_ + options.depth && step != options_.steps; ++step) {
        check.coming.push_back(request(step));
      }
      options_.concurrent ? lookahead_.start(std::move(check)) : lookahead_.run(check);
    }
  }

  detail::Complete<Model> model_;
  AnySolver<Model> solver_;
  AgentOptions options_;
  detail::Tracker<Model> tracker_;
  bool exact_ = false;
  Rng rng_;
  int step_ = 0;
  AnyValue history_;
  std::optional<LastStep> last_step_;
  std::optional<ActionOf<Model>> pending_;
  detail::Lookahead lookahead_;  // last, so that its thread ends before the solver does
};

}  // namespace atpomdp
