#pragma once

#include <array>
#include <bit>
#include <cassert>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>
#include <utility>
#include <vector>

#include <atpomdp/core/detail/alias_table.hpp>
#include <atpomdp/core/detail/arena.hpp>
#include <atpomdp/solvers/leaves/detail/mdp_values.hpp>
#include <atpomdp/solvers/pomcp/detail/progressive_topology.hpp>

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

// What guides a search below its tree. AtPomcp's two trees share one.
template <GenerativeModel Model, class Rollout>
struct LeafValues {
  LeafValues(const Model& model, const PomcpOptions& options, Rollout policy)
      : rollout{std::move(policy)} {
    if (options.leaves == Leaves::estimate) estimate.emplace(model, options.memory);
  }

  void prepare(int horizon) {
    check_horizon(horizon);
    if (estimate) return estimate->prepare(horizon);
    if constexpr (requires { rollout.prepare(horizon); }) rollout.prepare(horizon);
  }

  Rollout rollout;
  std::optional<ValueEstimate<Model>> estimate;  // stands in for the rollout
};

// The default policy of a POMCP with these options.
template <class Rollout, class Model>
Rollout default_rollout(const Model& model, const PomcpOptions& options) {
  if constexpr (std::same_as<Rollout, RandomRollout<Model>>) {
    return Rollout{model, options.preferred};
  } else {
    return Rollout{model};
  }
}

// The Monte Carlo tree search of both POMCPs: UCT (Kocsis and Szepesvári, 2006) over histories.
//
// A node holds no belief, so it learns what is allowed from the states that pass through it. It
// strikes an action off for good when it picks it for a state in which it is illegal.
template <GenerativeModel Model, class Rollout, Branching kBranching>
class alignas(64) SearchTree {
 public:
  using State = typename Model::State;
  using History = typename Complete<Model>::History;

  SearchTree(const Model& model, const PomcpOptions& options, std::uint64_t memory)
      : model_{model},
        actions_{static_cast<Action>(model.action_count())},
        discount_{model.discount()},
        exploration_{exploration_constant(options.exploration, model.reward_range())},
        prefers_{options.preferred},
        memory_{memory} {}

  void begin(const Request& request, const Rng& rng, const AllowedActions& allowed,
             const LeafValues<Model, Rollout>& leaves, ProgressiveTopology* topology = nullptr) {
    assert((topology == nullptr) == (kBranching == Branching::full) && !allowed.is_dead_end());
    arena_.clear();
    path_.resize(request.horizon);
    history_ = history_of(model_, request);
    rng_ = rng;
    leaves_ = &leaves;
    topology_ = topology;
    root_ = {};
    add_edges(root_);
    for (Action action = 0; action < actions_; ++action)
      root_.edges[action].struck = !allowed.contains(action);
    simulations_ = nodes_ = 0;
    stretch_ = 0;
  }

  // Simulates until the count reaches `target`. Returns false if time or memory ran out first.
  bool grow(const StartSampler<State>& start, std::uint64_t target, const BudgetMeter& meter) {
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
      values.push_back(edge.struck ? kNotAllowed
                       : edge.arm.visits == 0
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
    bool struck = false;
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
  struct Trail {
    std::uint64_t seen = 0;
    std::uint64_t blind = 0;
  };

  void simulate(State state) {
    const int horizon = static_cast<int>(path_.size());
    Rng rng = rng_;
    Node* node = &root_;
    Trail trail;
    History history = *history_;
    int depth = 0;
    bool dead_end = false;
    while (node != nullptr && !model_.terminal(state)) {
      if (node->edges == nullptr) add_edges(*node);
      const Action action = is_advised() ? select(*node, state, history) : select(*node);
      dead_end = is_advised() && action == actions_;
      if (dead_end) break;
      Taken& taken = path_[depth++];
      taken.edge = &node->edges[action];
      if (depth == horizon) {
        taken.reward = model_.sample_reward(state, action, rng);
        break;
      }
      node = descend(taken, action, depth - 1, state, trail, history, rng);
    }
    const int steps = horizon - depth;
    double value = dead_end ? dead_end_value(model_, steps)
                   : leaves_->estimate
                       ? (*leaves_->estimate)(state, steps)
                       : roll_out(model_, leaves_->rollout, state, history, steps, rng);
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

  [[nodiscard]] bool is_advised() const {
    return model_.abilities().legal_actions || model_.abilities().preferred_actions;
  }

  // The action that a node tries in this turn. Nodes start at different actions, or rarely seen
  // ones would all try the same few.
  [[nodiscard]] Action in_turn(const Node& node, Action turn) const {
    const Action action =
        turn + static_cast<Action>(std::uint64_t{node.key * 0x9e3779b9U} * actions_ >> 32U);
    return action < actions_ ? action : action - actions_;
  }

  // UCB1, after each action has been tried once.
  Action select(Node& node) const {
    const std::uint32_t visits = node.visits++;
    return visits < actions_ ? in_turn(node, visits) : best_by_ucb<false>(node, visits);
  }

  // The same among legal actions, with the preferred ones tried first. At a dead end it gives the
  // number of actions.
  Action select(Node& node, const State& state, const History& history) const {
    const std::uint32_t visits = node.visits++;
    for (;;) {
      Action action = untried(node, state, history);
      if (action == actions_) action = best_by_ucb<true>(node, visits);
      if (action == actions_ || model_.action_is_legal(state, action)) return action;
      node.edges[action].struck = true;
    }
  }

  [[nodiscard]] Action untried(const Node& node, const State& state, const History& history) const {
    Action first = actions_;
    // Each visit tries or strikes an action, so after this many there is none left.
    for (Action turn = 0; turn < actions_ && node.visits <= actions_; ++turn) {
      const Action action = in_turn(node, turn);
      if (node.edges[action].struck || node.edges[action].arm.visits > 0) continue;
      if (prefers_ && model_.action_is_legal(state, action) &&
          model_.action_is_preferred(state, history, action))
        return action;
      if (first == actions_) first = action;
    }
    return first;
  }

  template <bool kStrikes>
  [[nodiscard]] Action best_by_ucb(const Node& node, std::uint32_t visits) const {
    // The bits of a float are a piecewise linear logarithm, within 0.06 of the real one.
    const float log_visits =
        static_cast<float>(std::bit_cast<std::int32_t>(static_cast<float>(visits)) - (127 << 23)) *
        (std::numbers::ln2_v<float> * 0x1p-23F);
    const double bonus = exploration_ * std::sqrt(log_visits);
    Action best = kStrikes ? actions_ : 0;
    double best_score = -std::numeric_limits<double>::infinity();
    for (Action action = 0; action < actions_; ++action) {
      if (kStrikes && node.edges[action].struck) continue;
      const Arm& arm = node.edges[action].arm;
      const double score = arm.mean + bonus * arm.spread;
      best = score > best_score ? action : best;
      best_score = std::max(best_score, score);
    }
    return best;
  }

  // Takes the action. Returns the child, or null if it is new and a rollout is to value it.
  Node* descend(Taken& taken, Action action, int depth, State& state, Trail& trail,
                History& history, Rng& rng) {
    Edge& edge = *taken.edge;
    if constexpr (kBranching != Branching::full) {
      trail = {mix(trail.seen, action), mix(trail.blind, action)};
      if (!edge.closed && topology_->closed(depth, trail.seen, trail.blind)) {
        edge.closed = true;
        edge.children = nullptr;
      }
      if (!edge.closed) {
        taken.reward = advance(model_, state, history, action, rng);
        return open_child(edge, state, trail.seen);
      }
    }
    const auto observation = model_.advance_and_observe(state, action, rng, taken.reward);
    model_.extend_history(history, action, observation);
    const std::uint64_t key = model_.observation_key(observation);
    if constexpr (kBranching != Branching::full) trail.seen = mix(~trail.seen, key);
    return child(edge, key, state);
  }

  Node* open_child(Edge& edge, const State& state, std::uint64_t name) {
    if constexpr (kBranching == Branching::lower) {
      if (std::exchange(edge.stretch, stretch_) != stretch_) topology_->note_lower(name, edge.arm);
      return child(edge, name, state);
    } else {
      if (edge.arm.visits > 0) topology_->note_upper(name, edge.arm);
      return model_.abilities().state_keys ? child(edge, model_.state_key(state), state) : nullptr;
    }
  }

  Node* child(Edge& edge, std::uint64_t wide_key, const State& state) {
    if (model_.terminal(state)) return nullptr;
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

  Complete<Model> model_;
  Action actions_;
  double discount_;
  double exploration_;
  bool prefers_;
  std::uint64_t memory_;
  const LeafValues<Model, Rollout>* leaves_ = nullptr;
  std::optional<History> history_;  // at the root
  ProgressiveTopology* topology_ = nullptr;
  Rng rng_;
  Arena arena_;
  Node root_;
  std::vector<Taken> path_;
  std::uint64_t simulations_ = 0;
  std::uint64_t nodes_ = 0;
  std::uint32_t stretch_ = 0;
};

}  // namespace atpomdp::detail
