#pragma once

#include <cassert>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include <atpomdp/solvers/detail/particles/live_particles.hpp>
#include <atpomdp/solvers/pft_dpw/detail/belief_leaves.hpp>

namespace atpomdp {

// Sunberg and Kochenderfer's particle filter tree with double progressive widening (PFT-DPW, 2018):
// a Monte Carlo tree search whose nodes are small particle beliefs. It widens twice. An action that
// has been tried n times has at most k · n^alpha sampled observations, and a belief has as few
// continuous actions, which the model draws. So neither need be finite.
template <HasLikelihood Model>
class PftDpw {
 public:
  using State = typename Model::State;

  explicit PftDpw(const Model& model, const PftDpwOptions& options = {})
      : model_{model},
        options_{options},
        exploration_{detail::exploration_constant(options.exploration, model.reward_range())},
        sampler_{model},
        leaves_{model, options} {
    detail::check(options, sizeof(Particle<State>));
    sampler_.limit(options.memory, 1);
  }

  void prepare(int horizon) {
    detail::check_horizon(horizon);
    leaves_.prepare(horizon);
  }

  Decision plan(const ParticleBelief<State>& belief, const Request& request) {
    prepare(request.horizon);
    const BudgetMeter meter{request.budget};
    const double alive = detail::live_particles(model_, belief, live_);
    const History history = detail::history_of(model_, request);
    const std::uint64_t steps_before = sampler_.particle_steps();
    const std::uint64_t limit = meter.simulation_limit(kDefaultSimulations);
    arena_.clear();
    nodes_ = 0;
    rng_ = request.rng;
    Node root{.belief = live_};
    std::uint64_t simulations = 0;
    for (; simulations < limit && !live_.empty() && arena_.bytes() < options_.memory &&
           !meter.interrupted();
         ++simulations) {
      const double value = simulate(root, history, request.horizon, meter);
      if (std::isnan(value) && !meter.interrupted())
        throw InputError{"the model gave a reward or a value that is not a number"};
      if (std::isnan(value) || root.edges == nullptr) break;  // interrupted, or a dead end
    }

    Decision decision = model_.abilities().continuous_actions ? best_drawn(root, belief, alive)
                                                              : best_numbered(root, alive);
    decision.restricted = model_.abilities().legal_actions;
    decision.simulations = simulations;
    decision.particle_steps = sampler_.particle_steps() - steps_before;
    decision.nodes = nodes_;
    decision.bytes = arena_.bytes();
    decision.seconds = meter.seconds();
    return decision;
  }

 private:
  using Act = ActionOf<Model>;
  using Observation = typename Model::Observation;
  using History = typename detail::Complete<Model>::History;
  using Particles = std::span<const Particle<State>>;
  struct Edge;

  struct Node {
    Particles belief;   // over live states; empty if the episode has ended
    double reward = 0;  // of the step that led here
    double alive = 0;   // the probability that the episode went on after that step
    const Observation* observation = nullptr;  // of that step, if the history needs it
    Node* sibling = nullptr;
    Edge* edges = nullptr;
    std::uint32_t edge_count = 0;
    std::uint32_t visits = 0;
  };

  struct Edge {
    const Act* action;
    Edge* sibling;
    Node* children = nullptr;
    double mean = 0;
    std::uint32_t child_count = 0;
    std::uint32_t visits = 0;
  };

  static bool may_widen(std::uint32_t width, std::uint32_t visits, double k, double alpha) {
    return width == 0 || width < k * std::pow(visits, alpha);
  }

  // Gives kUnknown, and counts for nothing, if the meter interrupts its rollout.
  double simulate(Node& node, History history, int steps, const BudgetMeter& meter) {
    if (steps == 0 || node.belief.empty()) return 0;
    widen_actions(node, history);
    if (node.edges == nullptr) return detail::dead_end_value(model_, steps);
    Edge& edge = select(node);
    const bool is_new = may_widen(edge.child_count, edge.visits, options_.observation_k,
                                  options_.observation_alpha);
    Node& child = is_new ? add_child(node, edge) : any_child(edge);
    if (child.observation != nullptr)
      model_.extend_history(history, *edge.action, *child.observation);
    const double later =
        is_new ? leaves_.value(child.belief, std::move(history), steps - 1, sampler_, meter, rng_)
               : simulate(child, std::move(history), steps - 1, meter);
    if (std::isnan(later)) return later;
    const double value = child.reward + model_.discount() * child.alive * later;
    ++node.visits;
    edge.mean += (value - edge.mean) / ++edge.visits;
    return value;
  }

  // Numbered actions all get an edge at the first visit. Edges are tried from the last added.
  void widen_actions(Node& node, const History& history) {
    if constexpr (GenerativeModel<Model>) {
      if (!model_.abilities().continuous_actions) {
        if (node.edges == nullptr) add_numbered_edges(node, history);
        return;
      }
    }
    if (!may_widen(node.edge_count, node.visits, options_.action_k, options_.action_alpha)) return;
    // Every second draw ignores preferences, since they must rule nothing out.
    const bool prefers = options_.preferred && node.edge_count % 2 == 0;
    const auto action =
        detail::draw_allowed_action(model_, node.belief, rng_, [&](const State& state) {
          return prefers ? detail::draw_preferred_action(model_, state, history, rng_)
                         : detail::draw_legal_action(model_, state, rng_);
        });
    if (action) add_edge(node, *action);
  }

  void add_numbered_edges(Node& node, const History& history) {
    const State& likely = detail::draw_state(node.belief, rng_);
    for (const bool preferred : {false, true}) {
      for (Action action = model_.action_count(); action-- > 0;) {
        if (model_.action_is_legal(likely, action) &&
            (options_.preferred && model_.action_is_preferred(likely, history, action)) ==
                preferred &&
            detail::is_allowed(model_, node.belief, action))
          add_edge(node, action);
      }
    }
  }

  void add_edge(Node& node, const Act& action) {
    arena_.charge(model_.action_bytes(action));
    node.edges =
        arena_.make(Edge{.action = arena_.copy<Act>({&action, 1}).data(), .sibling = node.edges});
    ++node.edge_count;
  }

  // UCB1, after each action has been tried once.
  Edge& select(const Node& node) const {
    const double log_visits = std::log(std::max<double>(node.visits, 1));
    Edge* best = node.edges;
    double best_score = kNotAllowed;
    for (Edge* edge = node.edges; edge != nullptr; edge = edge->sibling) {
      if (edge->visits == 0) return *edge;
      const double score = edge->mean + exploration_ * std::sqrt(log_visits / edge->visits);
      if (score > best_score) {
        best = edge;
        best_score = score;
      }
    }
    return *best;
  }

  // One step of the particle filter, for an observation drawn from its own prediction.
  Node& add_child(const Node& node, Edge& edge) {
    sampler_.predict(node.belief, *edge.action, options_.particles, rng_, prediction_);
    sampler_.observe(*edge.action, 1, rng_, prediction_);
    Node child{.belief = {},
               .reward = prediction_.reward,
               .alive = prediction_.alive,
               .sibling = edge.children};
    if (!prediction_.readings.empty()) {
      const Observation& seen = prediction_.readings.front().observation;
      child.belief =
          detail::keep_particles(model_, sampler_.weigh(*edge.action, seen, prediction_), arena_);
      if (model_.abilities().history) {
        arena_.charge(model_.observation_bytes(seen));
        child.observation = arena_.copy<Observation>({&seen, 1}).data();
      }
    }
    ++nodes_;
    ++edge.child_count;
    return *(edge.children = arena_.make(child));
  }

  Node& any_child(const Edge& edge) {
    assert(edge.child_count > 0);
    Node* child = edge.children;
    for (std::uint32_t place = rng_.below(edge.child_count); place > 0; --place)
      child = child->sibling;
    return *child;
  }

  Decision best_numbered([[maybe_unused]] const Node& root, [[maybe_unused]] double alive) const {
    std::vector values(model_.action_count(), kUnknown);
    if constexpr (GenerativeModel<Model>) {
      const AllowedActions allowed{model_, root.belief};
      if (allowed.is_dead_end()) return allowed.last_resort();
      allowed.strike_others(values);
      for (const Edge* edge = root.edges; edge != nullptr; edge = edge->sibling) {
        if (edge->visits > 0) values[detail::number_of(*edge->action)] = alive * edge->mean;
      }
    }
    return decide_by_value(values);
  }

  Decision best_drawn(const Node& root, const ParticleBelief<State>& belief, double alive) {
    const Edge* best = nullptr;
    for (const Edge* edge = root.edges; edge != nullptr; edge = edge->sibling) {
      if (edge->visits > 0 && (best == nullptr || edge->mean > best->mean)) best = edge;
    }
    const double value = best != nullptr ? alive * best->mean : kUnknown;
    Decision decision{.bounds = {{value, value}}};
    set_action(detail::model_of(model_), decision,
               best != nullptr ? *best->action
                               : detail::draw_for_belief(model_, belief, root.belief, rng_));
    return decision;
  }

  detail::Complete<Model> model_;
  PftDpwOptions options_;
  double exploration_;
  detail::Sampler<Model> sampler_;
  detail::BeliefLeaves<Model> leaves_;
  typename detail::Sampler<Model>::Prediction prediction_;
  std::vector<Particle<State>> live_;
  detail::Arena arena_;
  std::uint64_t nodes_ = 0;
  Rng rng_;
};

}  // namespace atpomdp
