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

#include <atpomdp/core/detail/arena.hpp>
#include <atpomdp/solvers/common/detail/paced_loop.hpp>
#include <atpomdp/solvers/detail/particles/start_sampler.hpp>
#include <atpomdp/solvers/pomcp/detail/leaf_values.hpp>
#include <atpomdp/solvers/pomcp/detail/progressive_topology.hpp>

namespace atpomdp::detail {

// What tells an edge's children apart.
enum class Branching {
  full,   // always the observation
  lower,  // on an open edge, nothing
  upper,  // on an open edge, the state
};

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
        exploration_{options, model.reward_range()},
        prefers_{options.preferred},
        prior_visits_{options.preferred ? options.prior_visits : 0},
        memory_{memory} {}

  // Moves the root down by this step, and gives whether the tree had grown that far. An open edge
  // has no subtree for one observation.
  bool follow(const LastStep& step, const AllowedActions& allowed) {
    if (root_.edges == nullptr || step.action.number >= actions_ ||
        has_outgrown(arena_.bytes(), memory_))
      return false;
    Edge& edge = root_.edges[step.action.number];
    const std::uint64_t key =
        model_.observation_key(step.observation.get<typename Model::Observation>());
    const Node* node = edge.closed ? *link_to(edge, narrowed(key)) : nullptr;
    if (node == nullptr || node->edges == nullptr) return false;
    for (Action action = 0; action < actions_; ++action) {
      if (node->edges[action].struck && allowed.contains(action)) return false;
    }
    root_ = *node;
    root_trail_ = root_trail_.after(step.action.number);
    root_trail_.see(key);
    return true;
  }

  void clear() {
    arena_.clear();
    exploration_.forget();
    root_ = {};
    root_trail_ = {};
    nodes_ = 0;
    stretch_ = 0;
  }

  // Follows clear(), or a follow() that succeeded.
  void begin(const Request& request, const Rng& rng, const AllowedActions& allowed,
             const LeafValues<Model, Rollout>& leaves, ProgressiveTopology* topology = nullptr) {
    assert((topology == nullptr) == (kBranching == Branching::full) && !allowed.is_dead_end());
    path_.resize(request.horizon);
    history_ = history_of(model_, request);
    rng_ = rng;
    leaves_ = &leaves;
    topology_ = topology;
    if (root_.edges == nullptr) add_edges(root_);
    for (Action action = 0; action < actions_; ++action)
      root_.edges[action].struck = !allowed.contains(action);
    simulations_ = 0;
    earlier_visits_ = root_.visits;
  }

  // Simulates until the count reaches `target`. Returns false if time or memory ran out first.
  bool grow(const StartSampler<State>& start, std::uint64_t target, const BudgetMeter& meter) {
    ++stretch_;
    return paced_loop(simulations_, target, meter, [&] {
      if (arena_.bytes() >= memory_ || simulations_ + earlier_visits_ >= kMostVisits) return false;
      simulate(start(rng_));
      return true;
    });
  }

  // The mean return of each first action; NaN for one that was never tried.
  [[nodiscard]] std::vector<double> action_values() const {
    std::vector<double> values;
    const auto starts = static_cast<double>(simulations_ + earlier_visits_);  // terminal ones too
    for (const Edge& edge : std::span{root_.edges, actions_}) {
      values.push_back(edge.struck            ? kNotAllowed
                       : edge.arm.visits == 0 ? kUnknown
                                              : edge.arm.mean * root_.visits / starts);
    }
    return values;
  }

  [[nodiscard]] std::uint64_t simulations() const { return simulations_; }
  [[nodiscard]] std::uint64_t nodes() const { return nodes_; }
  [[nodiscard]] std::uint64_t bytes() const { return arena_.bytes(); }

 private:
  static constexpr std::uint32_t kMostVisits =
      std::numeric_limits<std::uint32_t>::max() - kMostPriorVisits;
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

    [[nodiscard]] Trail after(Action action) const {
      return {mix(seen, action), mix(blind, action)};
    }
    void see(std::uint64_t observation) { seen = mix(~seen, observation); }
  };

  void simulate(State state) {
    const int horizon = static_cast<int>(path_.size());
    Rng rng = rng_;
    Node* node = &root_;
    Trail trail = root_trail_;
    History history = *history_;
    int depth = 0;
    bool dead_end = false;
    while (node != nullptr && !model_.terminal(state)) {
      if (node->edges == nullptr) {
        add_edges(*node);
        if (is_advised() && prior_visits_ > 0) add_priors(*node, state, history);
      }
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
    const bool played = depth > 0;
    while (depth-- > 0) {
      value = path_[depth].reward + discount_ * value;
      Arm& arm = path_[depth].edge->arm;
      const double share = 1.0 / ++arm.visits;
      arm.mean += (value - arm.mean) * share;
      arm.spread = std::sqrt(static_cast<float>(share));
    }
    if (played) exploration_.note(value);
    rng_ = rng;
  }

  void add_edges(Node& node) { node.edges = arena_.filled<Edge>(actions_).data(); }

  // Preferred actions start as if they had often earned the highest return.
  void add_priors(Node& node, const State& state, const History& history) const {
    const Arm prior{.mean = exploration_.highest_return().value_or(0),
                    .spread = 1 / std::sqrt(static_cast<float>(prior_visits_)),
                    .visits = prior_visits_};
    for (Action action = 0; action < actions_; ++action) {
      if (model_.action_is_legal(state, action) &&
          model_.action_is_preferred(state, history, action))
        node.edges[action].arm = prior;
    }
  }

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
    visits = std::max(visits, 1U);  // with priors, even the first visit may find no action untried
    // The bits of a float are a piecewise linear logarithm, within 0.06 of the real one.
    const float log_visits =
        static_cast<float>(std::bit_cast<std::int32_t>(static_cast<float>(visits)) - (127 << 23)) *
        (std::numbers::ln2_v<float> * 0x1p-23F);
    const double bonus = exploration_.constant() * std::sqrt(log_visits);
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
      trail = trail.after(action);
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
    if constexpr (kBranching != Branching::full) trail.see(key);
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

  // Keys below 2^32 stay distinct; wider ones are hashed, and two collide once in 2^32.
  static std::uint32_t narrowed(std::uint64_t key) {
    return static_cast<std::uint32_t>(key + ((key >> 32U) * 0x9e3779b97f4a7c15U >> 32U));
  }

  // The pointer to the child with this key, which is null if there is none yet.
  static Node** link_to(Edge& edge, std::uint32_t key) {
    Node** link = &edge.children;
    for (std::uint32_t bits = key; *link != nullptr && (*link)->key != key; bits >>= 1U)
      link = &(*link)->siblings[bits & 1U];
    return link;
  }

  Node* child(Edge& edge, std::uint64_t wide_key, const State& state) {
    if (model_.terminal(state)) return nullptr;
    const std::uint32_t key = narrowed(wide_key);
    Node** link = link_to(edge, key);
    if (*link != nullptr) return *link;
    *link = arena_.make(Node{.key = key});
    ++nodes_;
    return nullptr;
  }

  Complete<Model> model_;
  Action actions_;
  double discount_;
  Exploration exploration_;
  bool prefers_;
  std::uint32_t prior_visits_;
  std::uint64_t memory_;
  const LeafValues<Model, Rollout>* leaves_ = nullptr;
  std::optional<History> history_;  // at the root
  ProgressiveTopology* topology_ = nullptr;
  Rng rng_;
  Arena arena_;
  Node root_;
  Trail root_trail_;
  std::vector<Taken> path_;
  std::uint64_t simulations_ = 0;
  std::uint64_t earlier_visits_ = 0;  // of a root that was kept
  std::uint64_t nodes_ = 0;
  std::uint32_t stretch_ = 0;
};

}  // namespace atpomdp::detail
