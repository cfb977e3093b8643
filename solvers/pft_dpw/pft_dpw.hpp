#pragma once

#include <cassert>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include <atpomdp/solvers/common/detail/progress_pace.hpp>
#include <atpomdp/solvers/detail/particles/live_particles.hpp>
#include <atpomdp/solvers/detail/widening/bandit.hpp>
#include <atpomdp/solvers/pft_dpw/detail/belief_leaves.hpp>

namespace atpomdp {

// Sunberg and Kochenderfer's particle filter tree with double progressive widening (PFT-DPW, 2018):
// a Monte Carlo tree search whose nodes are small particle beliefs. It widens twice. An action that
// has been tried n times has at most k · n^alpha sampled observations, and a belief has as few
// continuous actions, which the model draws. So neither need be finite. With alpha = 0 and a
// polynomial bonus it is the search of fixed width that Lim et al. (2023) call Sparse-PFT.
template <HasLikelihood Model>
class PftDpw {
 public:
  using State = typename Model::State;

  explicit PftDpw(const Model& model, const PftDpwOptions& options = {})
      : model_{model},
        options_{options},
        bandit_{model, options},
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
    bandit_.exploration().forget();
    nodes_ = 0;
    rng_ = request.rng;
    Node root{.belief = live_};
    std::uint64_t simulations = 0;
    for (detail::ProgressPace pace; simulations < limit && !live_.empty() &&
                                    arena_.bytes() < options_.memory && !meter.interrupted();
         ++simulations) {
      const double value = simulate(root, history, request.horizon, meter);
      if (std::isnan(value) && !meter.interrupted())
        throw InputError{"the model gave a reward or a value that is not a number"};
      if (std::isnan(value) || root.edges.first == nullptr) break;  // interrupted, or a dead end
      bandit_.exploration().note(value);
      if (pace.is_due(simulations)) bandit_.report(root.edges, alive, simulations);
    }

    Decision decision = bandit_.decide(root.edges, belief, live_, alive, rng_);
    decision.simulations = simulations;
    decision.particle_steps = sampler_.particle_steps() - steps_before;
    decision.nodes = nodes_;
    decision.bytes = arena_.bytes();
    decision.seconds = meter.seconds();
    return decision;
  }

 private:
  using Observation = typename Model::Observation;
  using History = typename detail::Complete<Model>::History;
  using Particles = std::span<const Particle<State>>;
  struct Node;
  using Bandit = detail::WideningBandit<Model, Node>;
  using Edge = typename Bandit::Edge;

  struct Node {
    Particles belief;   // over live states; empty if the episode has ended
    double reward = 0;  // of the step that led here
    double alive = 0;   // the probability that the episode went on after that step
    const Observation* observation = nullptr;  // of that step, if the history needs it
    Node* sibling = nullptr;
    typename Bandit::Edges edges{};
  };

  // Gives kUnknown, and counts for nothing, if the meter interrupts its rollout.
  double simulate(Node& node, History history, int steps, const BudgetMeter& meter) {
    if (steps == 0 || node.belief.empty()) return 0;
    bandit_.widen(node.edges, node.belief, true, history, arena_, rng_);
    if (node.edges.first == nullptr) return detail::dead_end_value(model_, steps);
    Edge& edge = bandit_.select(node.edges);
    const bool is_new = bandit_.may_add_child(edge);
    Node& child = is_new ? add_child(node, edge, steps > 1) : any_child(edge);
    if (child.observation != nullptr)
      model_.extend_history(history, *edge.action, *child.observation);
    const double later =
        is_new ? leaves_.value(child.belief, std::move(history), steps - 1, sampler_, meter, rng_)
               : simulate(child, std::move(history), steps - 1, meter);
    if (std::isnan(later)) return later;
    const double value = child.reward + model_.discount() * child.alive * later;
    Bandit::update(node.edges, edge, value);
    return value;
  }

  // One step of the particle filter, for an observation drawn from its own prediction.
  // After the last step only its reward counts.
  Node& add_child(const Node& node, Edge& edge, bool goes_on) {
    sampler_.predict(node.belief, *edge.action, options_.particles, rng_, prediction_);
    sampler_.observe(*edge.action, goes_on ? 1 : 0, rng_, prediction_);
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

  detail::Complete<Model> model_;
  PftDpwOptions options_;
  Bandit bandit_;
  detail::Sampler<Model> sampler_;
  detail::BeliefLeaves<Model> leaves_;
  typename detail::Sampler<Model>::Prediction prediction_;
  std::vector<Particle<State>> live_;
  detail::Arena arena_;
  std::uint64_t nodes_ = 0;
  Rng rng_;
};

}  // namespace atpomdp
