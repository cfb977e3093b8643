#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>
#include <utility>
#include <vector>

#include <atpomdp/core/detail/alias_table.hpp>
#include <atpomdp/core/detail/arena.hpp>
#include <atpomdp/core/detail/meter.hpp>
#include <atpomdp/core/detail/model_traits.hpp>
#include <atpomdp/solvers/pomcp/progressive_topology.hpp>
#include <atpomdp/solvers/pomcp/rollout.hpp>

namespace atpomdp::detail {

// What tells an edge's children apart.
enum class Branching {
  full,   // always the observation
  lower,  // on an open edge, nothing
  upper,  // on an open edge, the state
};

// Draws start states from a belief in constant time.
template <class State>
class StartSampler {
 public:
  explicit StartSampler(const ParticleBelief<State>& belief) : particles_{belief.particles()} {
    std::vector<Entry> weights;
    weights.reserve(particles_.size());
    for (const auto& particle : particles_)
      weights.push_back({static_cast<Index>(weights.size()), particle.weight});
    SparseRows row;
    row.add_row(weights);
    table_ = AliasTable{row};
  }

  const State& operator()(Rng& rng) const { return particles_[table_.sample(0, rng)].state; }

 private:
  std::span<const Particle<State>> particles_;
  AliasTable table_;
};

// The Monte Carlo tree search of both POMCPs.
template <GenerativeModel Model, class Rollout, Branching kBranching>
class alignas(64) SearchTree {
 public:
  using State = typename Model::State;

  SearchTree(const Model& model, const PomcpOptions& options, std::uint64_t memory)
      : model_{&model},
        actions_{static_cast<Action>(model.action_count())},
        discount_{model.discount()},
        exploration_{options.exploration.value_or(model.reward_range().gap())},
        memory_{memory} {
    if (!(exploration_ >= 0) || !std::isfinite(exploration_))
      throw InputError{"exploration must be finite and at least 0"};
  }

  void begin(int horizon, const Rng& rng, const Rollout& rollout,
             ProgressiveTopology* topology = nullptr) {
    arena_.clear();
    path_.resize(horizon);
    rng_ = rng;
    rollout_ = &rollout;
    topology_ = topology;
    root_ = {};
    add_edges(root_);
    simulations_ = nodes_ = 0;
    stretch_ = 0;
  }

  // Simulates until the count reaches `target`. Returns false if time or memory ran out first.
  bool grow(const StartSampler<State>& start, std::uint64_t target, const Meter& meter) {
    ++stretch_;
    // The clock is read about every 20 microseconds, however long a simulation takes.
    std::uint64_t stride = 1;
    for (double last = meter.seconds(); simulations_ < target;) {
      for (const std::uint64_t end = std::min(target, simulations_ + stride); simulations_ < end;
           ++simulations_) {
        if (arena_.bytes() >= memory_ || simulations_ == std::numeric_limits<std::uint32_t>::max())
          return false;
        simulate(start(rng_));
      }
      if (meter.interrupted()) return false;
      const double now = meter.seconds();
      stride = now - last < 20e-6 ? 2 * stride : (stride + 1) / 2;
      last = now;
    }
    return true;
  }

  // The mean return of each first action; NaN for one that was never tried.
  [[nodiscard]] std::vector<double> action_values() const {
    std::vector<double> values;
    for (const Edge& edge : std::span{root_.edges, actions_}) {
      values.push_back(edge.arm.visits == 0
                           ? kUnknown
                           : edge.arm.mean * root_.visits / static_cast<double>(simulations_));
    }
    return values;
  }

  [[nodiscard]] std::uint64_t simulations() const { return simulations_; }
  [[nodiscard]] std::uint64_t nodes() const { return nodes_; }
  [[nodiscard]] std::uint64_t bytes() const { return arena_.bytes(); }

 private:
  struct Node;

  struct Edge {
    Arm arm;
    Node* children = nullptr;
    std::uint32_t stretch = 0;  // the last in which the topology heard of this edge
    bool closed = kBranching == Branching::full;
  };

  // An edge's children form a digital search tree on their keys, which never needs rehashing.
  struct Node {
    std::uint32_t key = 0;
    std::uint32_t visits = 0;
    std::array<Node*, 2> siblings{};
    Edge* edges = nullptr;  // from the second visit on
  };

  struct Taken {
    Edge* edge;
    double reward;
  };

  // Where a simulation is in the topology.
  struct History {
    std::uint64_t seen = 0;
    std::uint64_t blind = 0;
  };

  void simulate(State state) {
    const int horizon = static_cast<int>(path_.size());
    Rng rng = rng_;
    Node* node = &root_;
    History history;
    int depth = 0;
    while (node != nullptr && !model_->terminal(state)) {
      if (node->edges == nullptr) add_edges(*node);
      const Action action = select(*node);
      Taken& taken = path_[depth++];
      taken.edge = &node->edges[action];
      if (depth == horizon) {
        taken.reward = reward_of(*model_, state, action, rng);
        break;
      }
      node = descend(taken, action, depth - 1, state, history, rng);
    }
    double value = roll_out(state, horizon - depth, rng);
    while (depth-- > 0) {
      value = path_[depth].reward + discount_ * value;
      Arm& arm = path_[depth].edge->arm;
      const double share = 1.0 / ++arm.visits;
      arm.mean += (value - arm.mean) * share;
      arm.spread = std::sqrt(static_cast<float>(share));
    }
    rng_ = rng;
  }

  void add_edges(Node& node) { node.edges = arena_.filled<Edge>(actions_).data(); }

  // UCB1, after each action has been tried once.
  Action select(Node& node) const {
    const std::uint32_t visits = node.visits++;
    if (visits < actions_) {
      // Nodes start at different actions, or rarely seen ones would all try the same few.
      const Action action =
          visits + static_cast<Action>(std::uint64_t{node.key * 0x9e3779b9U} * actions_ >> 32U);
      return action < actions_ ? action : action - actions_;
    }
    // The bits of a float are a piecewise linear logarithm, within 0.06 of the real one.
    const float log_visits =
        static_cast<float>(std::bit_cast<std::int32_t>(static_cast<float>(visits)) - (127 << 23)) *
        (std::numbers::ln2_v<float> * 0x1p-23F);
    const double bonus = exploration_ * std::sqrt(log_visits);
    Action best = 0;
    double best_score = -std::numeric_limits<double>::infinity();
    for (Action action = 0; action < actions_; ++action) {
      const Arm& arm = node.edges[action].arm;
      const double score = arm.mean + bonus * arm.spread;
      best = score > best_score ? action : best;
      best_score = std::max(best_score, score);
    }
    return best;
  }

  // Takes the action. Returns the child, or null if it is new and a rollout is to value it.
  Node* descend(Taken& taken, Action action, int depth, State& state, History& history, Rng& rng) {
    Edge& edge = *taken.edge;
    if constexpr (kBranching != Branching::full) {
      history = {mix(history.seen, action), mix(history.blind, action)};
      if (!edge.closed && topology_->closed(depth, history.seen, history.blind)) {
        edge.closed = true;
        edge.children = nullptr;
      }
      if (!edge.closed) {
        taken.reward = step_unobserved(*model_, state, action, rng);
        return open_child(edge, state, history.seen);
      }
    }
    std::uint64_t key = 0;
    if constexpr (ExplicitModel<Model>) {
      taken.reward = step_unobserved(*model_, state, action, rng);
      key = model_->sample_observation(action, state, rng);
    } else {
      const auto step = model_->step(state, action, rng);
      state = step.next;
      taken.reward = step.reward;
      key = observation_key(*model_, step.observation);
    }
    if constexpr (kBranching != Branching::full) history.seen = mix(~history.seen, key);
    return child(edge, key, state);
  }

  Node* open_child(Edge& edge, const State& state, std::uint64_t name) {
    if constexpr (kBranching == Branching::lower) {
      if (std::exchange(edge.stretch, stretch_) != stretch_) topology_->note_lower(name, edge.arm);
      return child(edge, name, state);
    } else {
      if (edge.arm.visits > 0) topology_->note_upper(name, edge.arm);
      if constexpr (KeysStates<Model>) return child(edge, state_key(*model_, state), state);
      return nullptr;
    }
  }

  Node* child(Edge& edge, std::uint64_t wide_key, const State& state) {
    if (model_->terminal(state)) return nullptr;
    // Keys below 2^32 stay distinct; wider ones are hashed, and two collide once in 2^32.
    const auto key =
        static_cast<std::uint32_t>(wide_key + ((wide_key >> 32U) * 0x9e3779b97f4a7c15U >> 32U));
    Node** link = &edge.children;
    for (std::uint32_t bits = key; *link != nullptr; bits >>= 1U) {
      if ((*link)->key == key) return *link;
      link = &(*link)->siblings[bits & 1U];
    }
    *link = arena_.make(Node{.key = key});
    ++nodes_;
    return nullptr;
  }

  double roll_out(State& state, int steps, Rng& rng) const {
    double value = 0;
    for (double weight = 1; steps > 0 && !model_->terminal(state); --steps, weight *= discount_) {
      value += weight * step_unobserved(*model_, state, (*rollout_)(state, steps, rng), rng);
    }
    return value;
  }

  const Model* model_;
  Action actions_;
  double discount_;
  double exploration_;
  std::uint64_t memory_;
  const Rollout* rollout_ = nullptr;
  ProgressiveTopology* topology_ = nullptr;
  Rng rng_;
  Arena arena_;
  Node root_;
  std::vector<Taken> path_;
  std::uint64_t simulations_ = 0;
  std::uint64_t nodes_ = 0;
  std::uint32_t stretch_ = 0;
};

inline std::uint64_t simulation_limit(const Budget& budget) {
  return budget.simulations.value_or(budget.seconds ? std::numeric_limits<std::uint64_t>::max()
                                                    : kDefaultSimulations);
}

}  // namespace atpomdp::detail
