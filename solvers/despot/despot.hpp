#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include <atpomdp/solvers/common/detail/progress_pace.hpp>
#include <atpomdp/solvers/despot/detail/first_bounds.hpp>
#include <atpomdp/solvers/detail/particles/live_particles.hpp>

namespace atpomdp {

// The anytime regularised DESPOT of Somani, Ye, Hsu and Lee (2013; Ye et al., 2017). It samples a
// few scenarios, and searches the sparse belief tree that they span, by trials that follow the
// upper bound. It seeks the policy with the best mean over the scenarios, less `lambda` for each of
// its nodes. Its bounds are about that figure, so they are estimates of the true values.
template <GenerativeModel Model>
requires HasObservationKeys<Model>
class Despot {
 public:
  using State = typename Model::State;

  explicit Despot(const Model& model, const DespotOptions& options = {})
      : model_{model}, options_{options}, stepper_{model}, bounds_{model, options} {
    detail::check(options, sizeof(Scenario), 1);
  }

  void prepare(int horizon) {
    detail::check(options_, sizeof(Scenario), horizon);
    bounds_.prepare(horizon);
  }

  // The budget's simulations count its trials.
  Decision plan(const ParticleBelief<State>& belief, const Request& request) {
    prepare(request.horizon);
    const BudgetMeter meter{request.budget};
    const AllowedActions allowed{model_, belief.particles()};
    if (allowed.is_dead_end()) return allowed.last_resort();
    const double alive = detail::live_particles(model_, belief, live_);
    if (live_.empty()) return decide_by_value(std::vector<double>(model_.action_count()));
    arena_.clear();
    edges_.clear();
    nodes_ = closed_edges_ = 0;
    rng_ = request.rng;
    const History history = detail::history_of(model_, request);
    Node root{.scenarios = stepper_.begin(live_, options_.scenarios, request.horizon, rng_),
              .scale = 1 / static_cast<double>(options_.scenarios)};

    const std::uint64_t limit = meter.simulation_limit(kDefaultSimulations);
    std::uint64_t trials = 0;
    bool goes_on = start(root, history, 0, meter) && expand(root, history, 0, allowed, meter);
    for (detail::ProgressPace pace; goes_on && trials < limit && is_open(root); ++trials) {
      goes_on = explore(root, history, meter) && !meter.interrupted();
      if (pace.is_due(closed_edges_)) {
        detail::Watch::note_search(
            {.actions = decide(root, allowed, alive).bounds, .closed_edges = closed_edges_});
      }
    }

    Decision decision = decide(root, allowed, alive);
    decision.restricted = allowed.restricted();
    decision.simulations = trials;
    decision.closed_edges = closed_edges_;
    decision.particle_steps = stepper_.steps_taken();
    decision.nodes = nodes_;
    decision.bytes = arena_.bytes();
    decision.seconds = meter.seconds();
    return decision;
  }

 private:
  using Observation = typename Model::Observation;
  using History = typename detail::Complete<Model>::History;
  using Scenario = detail::Scenario<State>;
  struct Edge;

  // Values are weighed by the share of the scenarios that reach them, and discounted to the root,
  // so a backup only adds.
  struct Values {
    double lower = 0;    // of the regularised utility
    double upper = 0;    // likewise
    double utility = 0;  // an upper bound with no penalty

    [[nodiscard]] double gap() const { return upper - lower; }
  };

  struct Node {
    std::span<const Scenario> scenarios;
    double scale = 0;                          // the discount so far, over the number of scenarios
    const Observation* observation = nullptr;  // of the step that led here, if the history needs it
    Values values{};
    double default_value = 0;
    std::optional<Action> default_action{};
    std::span<Edge> edges{};
  };

  struct Edge {
    Action action;
    double reward;
    std::span<Node> children;
    Values values{};
  };

  static bool is_open(const Node& node) {
    return node.values.gap() > detail::rounding_error(node.values.lower, node.values.upper);
  }

  // Gives the node its first bounds. This and the next two give false if the budget ran out.
  bool start(Node& node, const History& history, int depth, const BudgetMeter& meter) {
    const auto lower = bounds_.lower(node.scenarios, history, depth, stepper_, meter, rng_);
    node.default_action = lower.action;
    node.default_value = node.scale * lower.value;
    const double utility = node.scale * bounds_.upper(node.scenarios, stepper_.steps_left(depth));
    node.values = {node.default_value, std::max(node.default_value, utility - options_.lambda),
                   utility};
    if (!std::isnan(lower.value + utility)) return true;
    if (meter.interrupted()) return false;
    throw InputError{"the model gave a reward or a value that is not a number"};
  }

  // A node that the budget cuts short stays a leaf.
  bool expand(Node& node, const History& history, int depth, const AllowedActions& allowed,
              const BudgetMeter& meter) {
    edges_.clear();
    for (Action action = 0; action < model_.action_count(); ++action) {
      if (!allowed.contains(action) || !stepper_.allows(node.scenarios, action)) continue;
      if (arena_.bytes() >= options_.memory || meter.interrupted()) return false;
      const auto& outcome = stepper_.step(node.scenarios, action, depth);
      Edge edge{action, node.scale * outcome.reward, arena_.filled<Node>(outcome.parts.size())};
      auto child = edge.children.begin();
      for (const auto& part : outcome.parts) {
        *child = {.scenarios = keep(part.scenarios), .scale = node.scale * model_.discount()};
        if (!start_child(*child++, history, action, part.observation, depth + 1, meter))
          return false;
      }
      back_up(edge);
      edges_.push_back(edge);
    }
    node.edges = arena_.copy<Edge>(edges_);
    ++changes_;
    closed_edges_ += edges_.size();
    for (const Edge& edge : edges_) nodes_ += edge.children.size();
    back_up(node);
    return true;
  }

  bool start_child(Node& child, const History& before, Action action, const Observation& seen,
                   int depth, const BudgetMeter& meter) {
    if (!model_.abilities().history) return start(child, before, depth, meter);
    arena_.charge(model_.observation_bytes(seen));
    child.observation = arena_.copy<Observation>({&seen, 1}).data();
    History history = before;
    model_.extend_history(history, action, seen);
    return start(child, history, depth, meter);
  }

  std::span<const Scenario> keep(std::span<const Scenario> scenarios) {
    if (model_.abilities().values_hold_memory) {
      for (const Scenario& each : scenarios) arena_.charge(model_.state_bytes(each.state));
    }
    return arena_.copy(scenarios);
  }

  // One trial: down by the best upper bound and the greatest excess uncertainty, and back.
  bool explore(Node& root, History history, const BudgetMeter& meter) {
    const double allowance =
        options_.xi * root.values.gap() / static_cast<double>(options_.scenarios);
    const auto excess = [&](const Node& node) {
      return node.values.gap() - allowance * static_cast<double>(node.scenarios.size());
    };
    const std::uint64_t changes_before = changes_;
    bool within_budget = true;
    path_.assign(1, {&root, nullptr});
    for (Node* node = &root; excess(*node) > 0 && !prune();) {
      const int depth = static_cast<int>(path_.size()) - 1;
      if (node->edges.empty()) within_budget = expand(*node, history, depth, {}, meter);
      if (node->edges.empty()) break;
      Edge& edge = *std::ranges::max_element(node->edges, {},
                                             [](const Edge& each) { return each.values.upper; });
      if (edge.children.empty()) break;
      node = &*std::ranges::max_element(edge.children, {}, excess);
      path_.back().second = &edge;
      path_.emplace_back(node, nullptr);
      if (node->observation != nullptr)
        model_.extend_history(history, edge.action, *node->observation);
    }
    back_up_path();
    // Rounding can leave a gap at the root that no node below it accounts for.
    return within_budget && changes_ > changes_before;
  }

  // A node is blocked if an ancestor could not gain enough over its default policy to pay for the
  // nodes between them. Falls back to the default policy at the end of the path while that is so.
  bool prune() {
    bool pruned = false;
    for (; options_.lambda > 0 && path_.size() > 1 && is_blocked(); pruned = true) {
      Node& node = *path_.back().first;
      node.edges = {};
      back_up(node);
      ++changes_;
      path_.pop_back();
      back_up_path();
    }
    return pruned;
  }

  [[nodiscard]] bool is_blocked() const {
    double penalty = 0;
    return std::any_of(path_.rbegin(), path_.rend(), [&](const auto& step) {
      penalty += options_.lambda;
      return step.first->values.utility - step.first->default_value <= penalty;
    });
  }

  void back_up_path() {
    for (auto step = path_.rbegin(); step != path_.rend(); ++step) {
      if (step->second == nullptr) continue;
      back_up(*step->second);
      back_up(*step->first);
    }
  }

  void back_up(Edge& edge) const {
    Values sum{edge.reward - options_.lambda, edge.reward - options_.lambda, edge.reward};
    for (const Node& child : edge.children) {
      sum = {sum.lower + child.values.lower, sum.upper + child.values.upper,
             sum.utility + child.values.utility};
    }
    edge.values = sum;
  }

  // With no edges, as at a dead end or a pruned node, both bounds become the default value.
  static void back_up(Node& node) {
    Values best{node.default_value, node.default_value, node.default_value};
    for (const Edge& edge : node.edges) {
      best = {std::max(best.lower, edge.values.lower), std::max(best.upper, edge.values.upper),
              std::max(best.utility, edge.values.utility)};
    }
    node.values = best;
  }

  [[nodiscard]] Decision decide(const Node& root, const AllowedActions& allowed,
                                double alive) const {
    const Action fallback = root.default_action.value_or(0);
    const bool falls_back = root.default_action && allowed.contains(fallback);
    if (root.edges.empty()) {
      // The budget ran out within the root's expansion, and left the edges that it had finished.
      std::vector values(model_.action_count(), kUnknown);
      for (const Edge& edge : edges_) values[edge.action] = alive * edge.values.lower;
      allowed.strike_others(values);
      Decision decision = decide_by_value(values);
      if (falls_back && !(values[decision.action] > alive * root.default_value))
        decision.action = fallback;
      return decision;
    }
    std::vector bounds(model_.action_count(), Interval{kNotAllowed, kNotAllowed});
    for (const Edge& edge : root.edges) {
      const double least = falls_back && edge.action == fallback ? root.default_value : kNotAllowed;
      bounds[edge.action] = {alive * std::max(edge.values.lower, least),
                             alive * std::max(edge.values.upper, least)};
    }
    return detail::decide(bounds, 0, Guarantee::estimated);
  }

  detail::Complete<Model> model_;
  DespotOptions options_;
  detail::ScenarioStepper<Model> stepper_;
  detail::FirstBounds<Model> bounds_;
  std::vector<Particle<State>> live_;
  std::vector<Edge> edges_;
  std::vector<std::pair<Node*, Edge*>> path_;  // each node of a trial, with the edge taken from it
  detail::Arena arena_;
  std::uint64_t nodes_ = 0;
  std::uint64_t closed_edges_ = 0;
  std::uint64_t changes_ = 0;  // expansions and prunings
  Rng rng_;
};

}  // namespace atpomdp
