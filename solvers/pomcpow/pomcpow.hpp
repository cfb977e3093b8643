#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include <atpomdp/solvers/common/detail/paced_loop.hpp>
#include <atpomdp/solvers/common/detail/progress_pace.hpp>
#include <atpomdp/solvers/detail/particles/live_particles.hpp>
#include <atpomdp/solvers/detail/particles/start_sampler.hpp>
#include <atpomdp/solvers/detail/widening/bandit.hpp>
#include <atpomdp/solvers/leaves/detail/state_leaves.hpp>
#include <atpomdp/solvers/pomcpow/detail/growing_beliefs.hpp>
#include <atpomdp/solvers/pomcpow/options.hpp>

namespace atpomdp {

// Sunberg and Kochenderfer's POMCP with observation widening (POMCPOW, 2018). Like POMCP it
// simulates one state at a time, but an action that has been tried n times has at most k · n^alpha
// sampled observations. A state that passes through one joins that node's belief, weighed by the
// likelihood, and the simulation goes on from a state drawn from that belief. Continuous actions
// widen in the same way.
template <HasLikelihood Model>
class Pomcpow {
 public:
  using State = typename Model::State;

  explicit Pomcpow(const Model& model, const PomcpowOptions& options = {})
      : model_{model},
        memory_{options.memory},
        bandit_{model, options},
        leaves_{model, options, options.rollout == StateRollout::guided} {}

  void prepare(int horizon) {
    detail::check_horizon(horizon);
    leaves_.prepare(horizon);
  }

  Decision plan(const ParticleBelief<State>& belief, const Request& request) {
    prepare(request.horizon);
    const BudgetMeter meter{request.budget};
    const double alive = detail::live_particles(model_, belief, live_);
    arena_.clear();
    beliefs_.clear();
    bandit_.exploration().forget();
    nodes_ = 0;
    rng_ = request.rng;
    Edges root;
    const std::uint64_t simulations = live_.empty() ? 0 : search(root, alive, request, meter);

    Decision decision = bandit_.decide(root, belief, live_, alive, rng_);
    decision.simulations = simulations;
    decision.nodes = nodes_;
    decision.bytes = arena_.bytes();
    decision.seconds = meter.seconds();
    return decision;
  }

 private:
  using Observation = typename Model::Observation;
  using History = typename detail::Complete<Model>::History;
  using Beliefs = detail::GrowingBeliefs<State>;
  struct Node;
  using Bandit = detail::WideningBandit<Model, Node>;
  using Edge = typename Bandit::Edge;
  using Edges = typename Bandit::Edges;

  struct Node {
    const Observation* observation;
    Node* sibling;
    std::uint32_t draws = 1;  // how often the observation has been sampled
    typename Beliefs::Set belief{};
    Edges edges{};
  };

  std::uint64_t search(Edges& root, double alive, const Request& request,
                       const BudgetMeter& meter) {
    const History history = detail::history_of(model_, request);
    const detail::StartSampler<State> start{live_};
    const std::uint64_t limit = std::min<std::uint64_t>(meter.simulation_limit(kDefaultSimulations),
                                                        std::numeric_limits<std::int32_t>::max());
    std::uint64_t simulations = 0;
    const auto simulate = [&] {
      if (arena_.bytes() >= memory_) return false;
      bandit_.widen(root, live_, true, history, arena_, rng_);
      if (root.first == nullptr) return false;  // a dead end
      State state = start(rng_);
      History later = history;
      const double value = take(root, bandit_.select(root), state, later, request.horizon);
      if (std::isnan(value))
        throw InputError{"the model gave a reward or a value that is not a number"};
      bandit_.exploration().note(value);
      return true;
    };
    detail::ProgressPace pace;
    while (detail::paced_loop(simulations, std::min(limit, pace.next()), meter, simulate) &&
           simulations < limit && pace.is_due(simulations))
      bandit_.report(root, alive, simulations);
    return simulations;
  }

  // Below the root a node learns what is allowed from its states, as in POMCP: it strikes an
  // action off when it picks it for a state in which it is illegal.
  double simulate(Node& node, History& history, int steps) {
    Particle<State> drawn{Beliefs::draw(node.belief, rng_), 1};
    for (;;) {
      bandit_.widen(node.edges, {&drawn, 1}, false, history, arena_, rng_);
      if (node.edges.first == nullptr) return detail::dead_end_value(model_, steps);
      Edge& edge = bandit_.select(node.edges);
      if (model_.action_is_legal(drawn.state, *edge.action))
        return take(node.edges, edge, drawn.state, history, steps);
      Bandit::strike(node.edges, edge);
    }
  }

  // The reward is that of this state's own step, which has the right mean whichever state goes on.
  double take(Edges& edges, Edge& edge, State& state, History& history, int steps) {
    double value = 0;
    if (steps == 1) {
      value = model_.sample_reward(state, *edge.action, rng_);
    } else if (bandit_.may_add_child(edge)) {
      const Observation seen = model_.advance_and_observe(state, *edge.action, rng_, value);
      if (!model_.terminal(state))
        value += model_.discount() * widen(edge, seen, state, history, steps - 1);
    } else {
      value = model_.advance(state, *edge.action, rng_);
      if (!model_.terminal(state))
        value += model_.discount() * pass_on(edge, state, history, steps - 1);
    }
    Bandit::update(edges, edge, value);
    return value;
  }

  // A state that drew an observation is already likelier to explain it. So if that is an old one,
  // the state does not go to it, where it would be weighed twice.
  double widen(Edge& edge, const Observation& seen, State& state, History& history, int steps) {
    if (Node* known = child_that_saw(edge, seen)) {
      ++known->draws;
      return pass_on(edge, state, history, steps);
    }
    arena_.charge(model_.observation_bytes(seen));
    edge.children = arena_.make(
        Node{.observation = arena_.copy<Observation>({&seen, 1}).data(), .sibling = edge.children});
    ++edge.child_count;
    ++nodes_;
    if (!join(*edge.children, edge, state))
      throw InputError{"the model gives likelihood 0 to an observation that its own step drew"};
    model_.extend_history(history, *edge.action, seen);
    return leaves_.value(state, history, steps, rng_);
  }

  // Goes on through an old observation, picked as often as it was sampled.
  double pass_on(const Edge& edge, const State& state, History& history, int steps) {
    std::uint32_t draws = edge.child_count;
    if (model_.abilities().numbered_observations) {
      for (const Node* node = edge.children; node != nullptr; node = node->sibling)
        draws += node->draws - 1;
    }
    Node* child = edge.children;
    for (std::uint32_t place = rng_.below(draws); place >= child->draws; child = child->sibling)
      place -= child->draws;
    join(*child, edge, state);
    model_.extend_history(history, *edge.action, *child->observation);
    return simulate(*child, history, steps);
  }

  Node* child_that_saw(const Edge& edge, const Observation& seen) const {
    if (!model_.abilities().numbered_observations) return nullptr;
    const std::int64_t index = model_.observation_index(seen);
    Node* node = edge.children;
    while (node != nullptr && model_.observation_index(*node->observation) != index)
      node = node->sibling;
    return node;
  }

  // Gives whether the state can explain the node's observation at all.
  bool join(Node& node, const Edge& edge, const State& state) {
    const double weight = model_.likelihood(*edge.action, state, *node.observation);
    if (!(weight > 0)) return false;
    if (model_.abilities().values_hold_memory) arena_.charge(model_.state_bytes(state));
    beliefs_.add(node.belief, state, weight, arena_);
    return true;
  }

  detail::Complete<Model> model_;
  std::uint64_t memory_;
  Bandit bandit_;
  detail::StateLeaves<Model> leaves_;
  std::vector<Particle<State>> live_;
  detail::Arena arena_;
  Beliefs beliefs_;
  std::uint64_t nodes_ = 0;
  Rng rng_;
};

}  // namespace atpomdp
