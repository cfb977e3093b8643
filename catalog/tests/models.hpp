#pragma once

#include <cmath>
#include <numbers>
#include <stdexcept>
#include <utility>
#include <vector>

#include <atpomdp/core/tests/random_models.hpp>

// Models with the optional parts. Those that are not explicit throw if they are misused.
namespace atpomdp::testing {

// The same model as another type, so that a catalog has no inlined solver for it.
template <class Model>
struct Disguised : Model {
  explicit Disguised(Model model) : Model{std::move(model)} {}
};

// Tables in which only some actions are legal.
struct Restricted : TableModel {
  Restricted(TableModel tables, std::vector<unsigned> legal)
      : TableModel{std::move(tables)}, legal{std::move(legal)} {}

  [[nodiscard]] bool action_is_legal(Index state, Action action) const {
    return (legal[state] >> action & 1U) != 0;
  }

  std::vector<unsigned> legal;  // for each state, a bit for each action
};

inline unsigned random_legal_set(std::size_t actions, Rng& rng) {
  return 1 + rng.below((1U << actions) - 1);
}

// The agent cannot always tell what is legal.
inline Restricted disagreeing_model(std::uint64_t seed) {
  TableModel tables = varied_model(seed);
  Rng rng{seed};
  std::vector<unsigned> legal(tables.state_count());
  for (unsigned& set : legal)
    set = rng.below(2) == 0 ? ~0U : random_legal_set(tables.action_count(), rng);
  return {std::move(tables), legal};
}

// The agent sees which of three rooms it is in, and the room says what is legal.
inline Restricted rooms_model(std::uint64_t seed, double discount = 0.9) {
  constexpr Index kRooms = 3;
  Tables tables = random_model(seed, {.states = 2 * kRooms,
                                      .observations = 2,
                                      .discount = discount,
                                      .terminal = seed % 3 == 0})
                      .tables();
  SparseRows readings;
  for (std::size_t row = 0; row < tables.observations.size(); ++row) {
    std::vector<Entry> with_room;
    const Index room = row / tables.action_names.size() / 2;
    for (const auto& [seen, probability] : tables.observations[row])
      with_room.push_back({2 * room + seen, probability});
    readings.add_row(with_room);
  }
  tables.observations = readings;
  tables.observation_names = numbered("z", 2 * kRooms);
  tables.start = Belief{{{0, 0.4}, {1, 0.6}}};
  Rng rng{seed};
  std::vector<unsigned> legal;
  for (Index room = 0; room < kRooms; ++room)
    legal.resize(legal.size() + 2, random_legal_set(3, rng));
  return {TableModel{std::move(tables)}, legal};
}

// Shows restricted tables as a simulator whose states and observations hold vectors.
class Bulky {
 public:
  struct State {
    Index hidden;
    std::vector<double> ballast;
  };
  struct Observation {
    Index seen;
    std::vector<double> ballast;
  };
  using History = std::vector<Index>;  // the observations

  explicit Bulky(const Restricted& tables, std::size_t in_states = 1, std::size_t in_readings = 1)
      : tables_{&tables}, in_states_{in_states}, in_readings_{in_readings} {}

  [[nodiscard]] std::size_t action_count() const { return tables_->action_count(); }
  [[nodiscard]] double discount() const { return tables_->discount(); }
  [[nodiscard]] Interval reward_range() const { return tables_->reward_range(); }
  [[nodiscard]] bool terminal(const State& state) const { return tables_->terminal(state.hidden); }
  State sample_start(Rng& rng) const { return state_at(tables_->sample_start(rng)); }
  [[nodiscard]] bool action_is_legal(const State& state, Action action) const {
    return tables_->action_is_legal(state.hidden, action);
  }
  [[nodiscard]] static bool action_is_preferred(const State& /*state*/, const History& history,
                                                Action action) {
    return action == history.size() % 2;
  }
  Step<State, Observation> step(const State& state, Action action, Rng& rng) const {
    if (terminal(state) || !action_is_legal(state, action))
      throw std::logic_error{"stepped by an illegal action, or past the end"};
    const auto step = tables_->step(state.hidden, action, rng);
    return {
        state_at(step.next), {step.observation, std::vector<double>(in_readings_)}, step.reward};
  }
  [[nodiscard]] double likelihood(Action action, const State& next, const Observation& seen) const {
    return tables_->likelihood(action, next.hidden, seen.seen);
  }
  [[nodiscard]] static std::uint64_t observation_key(const Observation& seen) { return seen.seen; }
  [[nodiscard]] static std::uint64_t state_key(const State& state) { return state.hidden; }
  [[nodiscard]] static History start_history() { return {}; }
  static void extend_history(History& history, Action /*action*/, const Observation& seen) {
    history.push_back(seen.seen);
  }

  // The same distribution, over its own states.
  [[nodiscard]] ParticleBelief<State> particles(const Belief& belief) const {
    return ParticleBelief<Index>{belief}.converted([&](Index index) { return state_at(index); });
  }

 private:
  [[nodiscard]] State state_at(Index index) const {
    return {index, std::vector<double>(in_states_)};
  }

  const Restricted* tables_;
  std::size_t in_states_;
  std::size_t in_readings_;
};

// Finite states with a continuous observation: a table's observation, plus a uniform fraction. The
// fraction says nothing, so every belief and value is the table's.
class Smudged {
 public:
  using State = Index;
  using Observation = double;

  explicit Smudged(TableModel tables) : tables_{std::move(tables)} {}

  [[nodiscard]] std::size_t state_count() const { return tables_.state_count(); }
  [[nodiscard]] std::size_t action_count() const { return tables_.action_count(); }
  [[nodiscard]] double discount() const { return tables_.discount(); }
  [[nodiscard]] Interval reward_range() const { return tables_.reward_range(); }
  [[nodiscard]] Belief start() const { return tables_.start(); }
  [[nodiscard]] bool terminal(Index state) const { return tables_.terminal(state); }
  Index sample_start(Rng& rng) const { return tables_.sample_start(rng); }
  [[nodiscard]] auto transitions(Index state, Action action) const {
    return tables_.transitions(state, action);
  }
  [[nodiscard]] double reward(Index state, Action action) const {
    return tables_.reward(state, action);
  }
  Step<Index, double> step(Index state, Action action, Rng& rng) const {
    const auto step = tables_.step(state, action, rng);
    return {step.next, step.observation + rng.uniform(), step.reward};
  }
  [[nodiscard]] double likelihood(Action action, Index next, double seen) const {
    return seen < 0 ? 0 : tables_.likelihood(action, next, static_cast<Index>(seen));
  }

 private:
  TableModel tables_;
};

// A throw at a hidden mark on a line pays minus the squared miss. So the best throw is the
// belief's mean, or the legal one nearest to it. Each throw is followed by a noisy sight of the
// mark.
struct Darts {
  using State = double;
  using Observation = double;
  struct Action {
    double aim;
  };

  [[nodiscard]] static double discount() { return 1; }
  [[nodiscard]] static Interval reward_range() { return {-4, 0}; }
  [[nodiscard]] static bool terminal(State /*mark*/) { return false; }
  static State sample_start(Rng& rng) { return rng.uniform(); }
  static Action sample_action(State /*mark*/, Rng& rng) { return {2 * rng.uniform() - 1}; }
  [[nodiscard]] bool action_is_legal(State /*mark*/, Action action) const {
    return action.aim <= reach;
  }
  Step<State, Observation> step(State mark, Action action, Rng& rng) const {
    if (!action_is_legal(mark, action)) throw std::logic_error{"stepped by an illegal action"};
    return {mark, mark + 0.05 * rng.normal(), -std::pow(action.aim - mark, 2)};
  }
  [[nodiscard]] static double likelihood(Action /*action*/, State mark, Observation seen) {
    return std::exp(-std::pow((seen - mark) / 0.05, 2) / 2);
  }

  double reach = 1;
};

}  // namespace atpomdp::testing
