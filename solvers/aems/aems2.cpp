#include <atpomdp/solvers/aems/aems2.hpp>

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include <atpomdp/core/detail/arena.hpp>
#include <atpomdp/core/detail/error_budget.hpp>
#include <atpomdp/solvers/common/detail/progress_pace.hpp>
#include <atpomdp/solvers/exact/detail/bounded_model.hpp>
#include <atpomdp/solvers/exact/detail/stepper.hpp>

namespace atpomdp {

using detail::Mass;
using detail::normalise;

class Aems2::Search {
 public:
  Search(const ExplicitView& given, const Aems2Options& options)
      : options_{options},
        bounded_{given,
                 options.all_actions,
                 {.informed = true,
                  .infinite_horizon = options.tail,
                  .threads = options.threads,
                  .memory = options.memory}},
        stepper_{given, 0},
        action_values_(given.action_count()) {}

  [[nodiscard]] const Aems2Options& options() const { return options_; }
  void prepare(int horizon) { bounded_.prepare(horizon); }

  Decision plan(const Belief& belief, const Request& request) {
    detail::check_belief(belief, model_.state_count());
    prepare(request.horizon);
    const BudgetMeter meter{request.budget};
    const AllowedActions allowed = bounded_.allowed(belief);
    Mass live = detail::live_mass(model_, belief);
    const double alive = normalise(live);
    if (!follow(request, live)) start_afresh(live, request.horizon);
    horizon_ = request.horizon;
    if (allowed.is_dead_end()) return allowed.last_resort();
    const bool proved = bounded_.bounds_are_true(belief, request.budget);

    closed_edges_ = 0;
    std::vector<Interval> bounds = root_bounds(allowed, alive, request.budget);
    detail::ProgressPace pace;
    while (!detail::separated(bounds, options_.epsilon) && root_.error > 0 && descend(meter)) {
      bounds = root_bounds(allowed, alive, request.budget);
      if (pace.is_due(closed_edges_))
        detail::Watch::note_search({.actions = bounds, .closed_edges = closed_edges_});
    }

    Decision decision = detail::decide(bounds, options_.epsilon, Guarantee::certified);
    decision.restricted = allowed.restricted();
    if (!proved) bounded_.mark_as_estimate(decision, request.horizon);
    decision.closed_edges = closed_edges_;
    decision.nodes = nodes_;
    decision.bytes = arena_.bytes();
    decision.seconds = meter.seconds();
    return decision;
  }

 private:
  struct Edge;

  // Most nodes stay leaves, so a node keeps its belief only once it is expanded.
  struct Node {
    Index observation = 0;
    double probability = 0;  // of that observation, with the episode going on
    Interval value{};
    double error = 0;  // the most that one leaf below adds to the gap
    std::span<const Entry> belief{};
    std::span<Edge> edges{};
    Edge* best_edge = nullptr;  // with its child, on the way to that leaf
    Node* best_child = nullptr;
  };

  struct Edge {
    Action action;
    double reward;
    std::span<Node> children{};
    Interval value{};
  };

  // Moves the root down to the node of this belief, if the last search expanded one.
  bool follow(const Request& request, const Mass& live) {
    if (!options_.reuse || !request.last_step || reached_depth_limit_ ||
        (!options_.tail && request.horizon != horizon_ - 1) ||
        detail::has_outgrown(arena_.bytes(), options_.memory))
      return false;
    const auto edge =
        std::ranges::find(root_.edges, request.last_step->action.number, &Edge::action);
    if (edge == root_.edges.end()) return false;
    const auto child = std::ranges::find(
        edge->children, request.last_step->observation.get<Index>(), &Node::observation);
    if (child == edge->children.end() || child->edges.empty() || !is_same(child->belief, live))
      return false;
    root_ = *child;
    return true;
  }

  // The tree's bounds are about its own beliefs, which may differ from the caller's only by
  // rounding.
  static bool is_same(std::span<const Entry> kept, const Mass& given) {
    Mass sorted{kept.begin(), kept.end()};
    std::ranges::sort(sorted, {}, &Entry::index);
    return detail::agree_within(detail::kStepError, sorted, given);
  }

  void start_afresh(const Mass& live, int horizon) {
    arena_.clear();
    nodes_ = 0;
    reached_depth_limit_ = false;
    root_ = leaf(0, live, horizon);
    root_.belief = arena_.copy<Entry>(live);
    // Even with no gap, the root must be expanded to tell its actions apart.
    if (!live.empty()) root_.error = 1;
  }

  Node leaf(Index observation, const Mass& mass, int steps) {
    Node node{.observation = observation};
    for (const Entry& entry : mass) node.probability += entry.probability;
    if (!(node.probability > 0)) return node;
    double upper = 0;
    // A large model has no table of action values, and working them out would take far longer.
    if (bounded_.upper().rows(steps) == nullptr) {
      for (const auto& [state, weight] : mass)
        upper += weight * bounded_.upper().best(steps, state);
    } else {
      bounded_.upper().expect(steps, mass, action_values_);
      upper = std::ranges::max(action_values_);
    }
    node.value = {bounded_.lower().best(steps, mass, scratch_) / node.probability,
                  upper / node.probability};
    node.error = std::max(0.0, node.value.gap());
    return node;
  }

  std::vector<Interval> root_bounds(const AllowedActions& allowed, double alive,
                                    const Budget& budget) {
    std::vector<Interval> bounds(model_.action_count());
    for (const Edge& edge : root_.edges) bounds[edge.action] = edge.value;
    if (root_.edges.empty() && !bounded_.has_time_for_each_action(root_.belief.size(), budget)) {
      bounds = bounded_.rough_bounds(root_.belief, horizon_);
    } else if (root_.edges.empty()) {
      bounded_.upper().expect(horizon_, root_.belief, action_values_);
      for (Action action = 0; action < bounds.size(); ++action) {
        bounds[action] = {bounded_.lower().best_after(horizon_, root_.belief, action, scratch_),
                          action_values_[action]};
      }
    }
    for (Interval& value : bounds) value = {alive * value.lower, alive * value.upper};
    allowed.strike_others(bounds);
    return bounds;
  }

  // Expands the best leaf, and backs its bounds up. Gives false if the budget ran out.
  bool descend(const BudgetMeter& meter) {
    path_.clear();
    Node* node = &root_;
    for (; !node->edges.empty(); node = node->best_child) path_.push_back(node);
    const int steps = horizon_ - static_cast<int>(path_.size());
    if (steps <= 0) {
      node->error = 0;
      reached_depth_limit_ = true;
    } else if (!expand(*node, belief_of(*node), steps, meter)) {
      return false;
    }
    for (auto above = path_.rbegin(); above != path_.rend(); ++above) {
      back_up(*(*above)->best_edge);
      back_up(**above);
    }
    return true;
  }

  // The node is at the end of the path.
  const Mass& belief_of(const Node& node) {
    const Node& from = path_.empty() ? node : *path_.back();
    belief_.assign(from.belief.begin(), from.belief.end());
    if (path_.empty()) return belief_;
    const auto parts = outcomes(belief_, from.best_edge->action);
    belief_ = std::ranges::find(parts, node.observation, &detail::Stepper::Part::observation)->mass;
    normalise(belief_);
    return belief_;
  }

  std::span<const detail::Stepper::Part> outcomes(const Mass& belief, Action action) {
    return stepper_.split(stepper_.predict(belief, action, 0), action, 0);
  }

  // A node that the budget cuts short stays a leaf.
  bool expand(Node& node, const Mass& belief, int steps, const BudgetMeter& meter) {
    edges_.clear();
    for (Action action = 0; action < model_.action_count(); ++action) {
      if (bounded_.is_restricted() && !detail::is_allowed(model_, belief, action)) continue;
      if (meter.spent(closed_edges_ + edges_.size()) || arena_.bytes() >= options_.memory)
        return false;
      Edge& edge =
          edges_.emplace_back(Edge{action, detail::expected_reward(model_, belief, action)});
      if (steps > 1 || options_.tail) {
        const auto parts = outcomes(belief, action);
        edge.children = arena_.filled<Node>(parts.size());
        std::ranges::transform(parts, edge.children.begin(), [&](const auto& part) {
          return leaf(part.observation, part.mass, steps - 1);
        });
      }
      back_up(edge);
    }
    closed_edges_ += edges_.size();
    for (const Edge& edge : edges_) nodes_ += edge.children.size();
    node.belief = arena_.copy<Entry>(belief);
    node.edges = arena_.copy<Edge>(edges_);
    back_up(node);
    return true;
  }

  void back_up(Edge& edge) const {
    Interval later;
    for (const Node& child : edge.children) {
      later = {later.lower + child.probability * child.value.lower,
               later.upper + child.probability * child.value.upper};
    }
    edge.value = {edge.reward + model_.discount() * later.lower,
                  edge.reward + model_.discount() * later.upper};
  }

  void back_up(Node& node) const {
    node.error = 0;
    if (node.edges.empty()) return;  // a dead end
    node.best_edge = &*std::ranges::max_element(node.edges, {},
                                                [](const Edge& edge) { return edge.value.upper; });
    node.value.upper = std::min(node.value.upper, node.best_edge->value.upper);
    for (const Edge& edge : node.edges)
      node.value.lower = std::max(node.value.lower, edge.value.lower);
    for (Node& child : node.best_edge->children) {
      const double error = model_.discount() * child.probability * child.error;
      if (error <= node.error) continue;
      node.error = error;
      node.best_child = &child;
    }
  }

  Aems2Options options_;
  detail::BoundedModel bounded_;
  const ExplicitView& model_ = bounded_.model();
  detail::Stepper stepper_;
  detail::Arena arena_;
  Node root_;
  int horizon_ = 0;
  // Of an infinite horizon. Such a leaf is given up, though it would be in reach from a later root.
  bool reached_depth_limit_ = false;
  std::uint64_t nodes_ = 0;
  std::uint64_t closed_edges_ = 0;
  std::vector<Node*> path_;
  std::vector<Edge> edges_;
  Mass belief_;
  std::vector<double> action_values_;
  std::vector<double> scratch_;
};

Aems2::Aems2(const ExplicitView& model, const Aems2Options& options) {
  detail::check_epsilon(options.epsilon);
  detail::check_memory(detail::Stepper::least_bytes(model), options.memory,
                       "a walk over this model's beliefs");
  search_ = std::make_unique<Search>(model, options);
}

Aems2::Aems2(Aems2&&) noexcept = default;
Aems2& Aems2::operator=(Aems2&&) noexcept = default;
Aems2::~Aems2() = default;

void Aems2::prepare(int horizon) { search_->prepare(horizon); }

Decision Aems2::plan(const Belief& belief, const Request& request) {
  return search_->plan(belief, request);
}

const Aems2Options& Aems2::options() const { return search_->options(); }

}  // namespace atpomdp
