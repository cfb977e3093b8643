#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#include <atpomdp/core/table_model.hpp>

namespace atpomdp::testing {

struct Shape {
  Index states = 4;
  Action actions = 3;
  Index observations = 3;
  double zeros = 0.4;         // the chance that a transition is impossible
  double sensor_zeros = 0.4;  // the same for an observation
  double blur = 0;            // added to each likelihood: the larger, the weaker the sensor
  double discount = 0.95;
  Interval rewards{-5, 10};
  bool terminal = false;  // whether the last state is terminal
  bool twins = false;     // whether the last action copies the first, so that they tie
};

inline std::vector<Entry> random_row(Index size, double zeros, double blur, Rng& rng) {
  std::vector<Entry> weights;
  const Index sure = rng.below(size);
  for (Index at = 0; at < size; ++at) {
    if (at == sure || rng.uniform() >= zeros) weights.push_back({at, 0.02 + blur + rng.uniform()});
  }
  const Belief row{weights};
  return {row.entries().begin(), row.entries().end()};
}

inline std::vector<std::string> numbered(const std::string& prefix, Index count) {
  std::vector<std::string> names(count, prefix);
  for (Index at = 0; at < count; ++at) names[at] += std::to_string(at);
  return names;
}

inline TableModel random_model(std::uint64_t seed, const Shape& shape = {}) {
  Rng start{seed};
  Tables tables;
  tables.state_names = numbered("s", shape.states);
  tables.action_names = numbered("a", shape.actions);
  tables.observation_names = numbered("z", shape.observations);
  tables.discount = shape.discount;
  tables.start = Belief{random_row(shape.states, shape.zeros, 0, start)};
  for (Index state = 0; state < shape.states; ++state) {
    for (Action action = 0; action < shape.actions; ++action) {
      Rng rng = start.split(state).split(shape.twins && action + 1 == shape.actions ? 0 : action);
      const bool ends = shape.terminal && state + 1 == shape.states;
      tables.transitions.add_row(ends ? std::vector<Entry>{{state, 1}}
                                      : random_row(shape.states, shape.zeros, 0, rng));
      tables.observations.add_row(
          random_row(shape.observations, shape.sensor_zeros, shape.blur, rng));
      tables.rewards.push_back(ends ? 0
                                    : shape.rewards.lower + shape.rewards.gap() * rng.uniform());
    }
  }
  return TableModel{std::move(tables)};
}

// A different shape for each seed, with zeros, terminal states and ties among them.
inline TableModel varied_model(std::uint64_t seed) {
  Rng rng = Rng{seed}.split(99);
  return random_model(seed, {.states = 2 + rng.below(5),
                             .actions = 2 + rng.below(2),
                             .observations = 1 + rng.below(3),
                             .zeros = 0.8 * rng.uniform(),
                             .sensor_zeros = 0.6 * rng.uniform(),
                             .discount = seed % 2 == 0 ? 1 : 0.9,
                             .terminal = seed % 3 == 0,
                             .twins = seed % 5 == 0});
}

// Kaelbling, Littman and Cassandra's tiger: listen, open left, open right.
inline TableModel tiger(double accuracy = 0.85) {
  Tables tables;
  tables.state_names = tables.observation_names = {"left", "right"};
  tables.action_names = {"listen", "open-left", "open-right"};
  tables.discount = 0.95;
  tables.start = Belief{{{0, 1}, {1, 1}}};
  tables.rewards = {-1, -100, 10, -1, 10, -100};
  for (Index state = 0; state < 2; ++state) {
    tables.transitions.add_row({{state, 1}});
    tables.observations.add_row({{state, accuracy}, {1 - state, 1 - accuracy}});
    for (int door = 0; door < 2; ++door) {
      tables.transitions.add_row({{0, 0.5}, {1, 0.5}});
      tables.observations.add_row({{0, 0.5}, {1, 0.5}});
    }
  }
  return TableModel{std::move(tables)};
}

// Shows a table model as a bare simulator, with states that are not numbers.
class Simulator {
 public:
  struct State {
    Index hidden;
  };
  using Observation = int;

  explicit Simulator(const TableModel& tables) : tables_{&tables} {}

  [[nodiscard]] std::size_t action_count() const { return tables_->action_count(); }
  [[nodiscard]] double discount() const { return tables_->discount(); }
  [[nodiscard]] Interval reward_range() const { return tables_->reward_range(); }
  [[nodiscard]] bool terminal(State state) const { return tables_->terminal(state.hidden); }
  State sample_start(Rng& rng) const { return {tables_->sample_start(rng)}; }
  Step<State, int> step(State state, Action action, Rng& rng) const {
    if (terminal(state)) throw std::logic_error{"stepped past a terminal state"};
    const auto step = tables_->step(state.hidden, action, rng);
    return {{step.next}, static_cast<int>(step.observation), step.reward};
  }

 protected:
  const TableModel* tables_;
};

class WeighingSimulator : public Simulator {
 public:
  using Simulator::Simulator;
  [[nodiscard]] double likelihood(Action action, State next, int observation) const {
    return tables_->likelihood(action, next.hidden, observation);
  }
};

static_assert(GenerativeModel<Simulator> && !LikelihoodModel<Simulator>);
static_assert(LikelihoodModel<WeighingSimulator> && !ExplicitModel<WeighingSimulator>);

}  // namespace atpomdp::testing
