#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <atpomdp/core/detail/arena.hpp>
#include <atpomdp/core/detail/watch.hpp>
#include <atpomdp/solvers/common/detail/random_actions.hpp>
#include <atpomdp/solvers/common/exploration.hpp>
#include <atpomdp/solvers/common/widening.hpp>

namespace atpomdp::detail {

// Progressive widening (Couëtoux et al., 2011): what has been visited n times may have up to
// k · n^alpha branches, and always has one.
class Width {
 public:
  Width(double k, double alpha) : k_{k}, alpha_{alpha} {
    if (!(k >= 0 && alpha >= 0 && alpha <= 1))
      throw InputError{"widening needs k of at least 0, and alpha from 0 to 1"};
  }

  // The fewest visits at which this many branches may become one more.
  [[nodiscard]] std::uint32_t visits_to_pass(std::uint32_t branches) {
    while (thresholds_.size() <= branches) {
      const auto width = static_cast<double>(thresholds_.size());
      const double visits = alpha_ > 0   ? std::floor(std::pow(width / k_, 1 / alpha_)) + 1
                            : width < k_ ? 0
                                         : kNever;
      thresholds_.push_back(static_cast<std::uint32_t>(std::min<double>(visits, kNever)));
    }
    return thresholds_[branches];
  }

 private:
  static constexpr std::uint32_t kNever = ~std::uint32_t{0};

  double k_;
  double alpha_;
  std::vector<std::uint32_t> thresholds_{0};
};

// How POMCPOW and PFT-DPW choose among the actions of a node: UCB, over every allowed action if
// they are numbered, and over a widening sample if they are continuous. An edge's children are the
// solver's own.
template <PomdpModel Model, class Child>
class WideningBandit {
 public:
  using State = typename Model::State;
  using Act = ActionOf<Model>;
  using History = typename Complete<Model>::History;
  using Particles = std::span<const Particle<State>>;

  struct Edge {
    const Act* action;
    Edge* sibling;
    Child* children = nullptr;
    double mean = 0;
    double spread = 0;  // 1 / sqrt(visits)
    std::uint32_t child_count = 0;
    std::uint32_t visits = 0;
  };

  struct Edges {
    Edge* first = nullptr;
    std::uint32_t added = 0;
    std::uint32_t visits = 0;
  };

  template <class Options>
  WideningBandit(const Model& model, const Options& options)
      : model_{model},
        exploration_{options, model.reward_range()},
        exponent_{options.exploration_exponent},
        actions_{options.action_k, options.action_alpha},
        observations_{options.observation_k, options.observation_alpha},
        final_choice_{options.final_choice},
        prefers_{options.preferred} {}

  [[nodiscard]] Exploration& exploration() { return exploration_; }

  // Adds the edges that are due, for actions that these live states allow. If they are the node's
  // whole belief, the first continuous action is that of the model's belief policy.
  void widen(Edges& edges, Particles states, bool is_whole, const History& history, Arena& arena,
             Rng& rng) {
    if constexpr (GenerativeModel<Model>) {
      if (!model_.abilities().continuous_actions) {
        if (edges.added == 0) add_numbered(edges, states, history, arena, rng);
        return;
      }
    }
    if (edges.first != nullptr && edges.visits < actions_.visits_to_pass(edges.added)) return;
    if (edges.added == 0 && is_whole && prefers_ && model_.abilities().belief_policy) {
      const Act advised = model_.belief_action(states, rng);
      if (is_allowed(model_, states, advised)) return add(edges, advised, arena);
    }
    // Every second draw ignores preferences, since they must rule nothing out.
    const bool prefers = prefers_ && edges.added % 2 == 0;
    const auto action = draw_allowed_action(model_, states, rng, [&](const State& state) {
      return prefers ? draw_preferred_action(model_, state, history, rng)
                     : draw_legal_action(model_, state, rng);
    });
    if (action) add(edges, *action, arena);
  }

  // UCB, after each action has been tried once. There must be an edge.
  [[nodiscard]] Edge& select(const Edges& edges) const {
    const double visits = std::max<double>(edges.visits, 1);
    const double bonus = exploration_.constant() *
                         (exponent_ ? std::pow(visits, *exponent_) : std::sqrt(std::log(visits)));
    Edge* best = edges.first;
    double best_score = kNotAllowed;
    for (Edge* edge = edges.first; edge != nullptr; edge = edge->sibling) {
      if (edge->visits == 0) return *edge;
      const double score = edge->mean + bonus * edge->spread;
      best = score > best_score ? edge : best;
      best_score = std::max(best_score, score);
    }
    return *best;
  }

  static void strike(Edges& edges, const Edge& edge) {
    Edge** link = &edges.first;
    while (*link != &edge) link = &(*link)->sibling;
    *link = edge.sibling;
  }

  [[nodiscard]] bool may_add_child(const Edge& edge) {
    return edge.visits >= observations_.visits_to_pass(edge.child_count);
  }

  static void update(Edges& edges, Edge& edge, double value) {
    ++edges.visits;
    const double share = 1.0 / ++edge.visits;
    edge.mean += (value - edge.mean) * share;
    edge.spread = std::sqrt(share);
  }

  // Tells the watch of the action that leads so far.
  void report(const Edges& root, double alive, std::uint64_t simulations) const {
    if (const Edge* best = chosen(root))
      Watch::note_search({.estimate = alive * best->mean, .simulations = simulations});
  }

  // `live` is the belief without its terminal states, and had the weight `alive`.
  Decision decide(const Edges& root, const ParticleBelief<State>& belief, Particles live,
                  double alive, Rng& rng) const {
    const Edge* best = chosen(root);
    Decision decision;
    if (model_.abilities().continuous_actions) {
      const double value = best != nullptr ? alive * best->mean : kUnknown;
      decision.bounds = {{value, value}};
      set_action(model_of(model_), decision,
                 best != nullptr ? *best->action : draw_for_belief(model_, belief, live, rng));
    } else if constexpr (GenerativeModel<Model>) {
      const AllowedActions allowed{model_, live};
      if (allowed.is_dead_end()) return allowed.last_resort();
      std::vector values(model_.action_count(), kUnknown);
      allowed.strike_others(values);
      for (const Edge* edge = root.first; edge != nullptr; edge = edge->sibling) {
        if (edge->visits > 0) values[number_of(*edge->action)] = alive * edge->mean;
      }
      decision = decide_by_value(values);
      if (best != nullptr) decision.action = number_of(*best->action);
    }
    decision.restricted = model_.abilities().legal_actions;
    return decision;
  }

 private:
  // Edges are tried from the last added, so the preferred ones come last.
  void add_numbered(Edges& edges, Particles states, const History& history, Arena& arena,
                    Rng& rng) {
    const State& likely = draw_state(states, rng);
    for (const bool preferred : {false, true}) {
      for (Action action = model_.action_count(); action-- > 0;) {
        if (model_.action_is_legal(likely, action) &&
            (prefers_ && model_.action_is_preferred(likely, history, action)) == preferred &&
            is_allowed(model_, states, action))
          link(edges, &numbered_.at(action), arena);
      }
    }
  }

  void add(Edges& edges, const Act& action, Arena& arena) {
    arena.charge(model_.action_bytes(action));
    link(edges, arena.copy<Act>({&action, 1}).data(), arena);
  }

  static void link(Edges& edges, const Act* action, Arena& arena) {
    edges.first = arena.make(Edge{.action = action, .sibling = edges.first});
    ++edges.added;
  }

  [[nodiscard]] const Edge* chosen(const Edges& root) const {
    const auto rank = [&](const Edge& edge) {
      return std::pair{final_choice_ == FinalChoice::visits ? edge.visits : 0, edge.mean};
    };
    const Edge* best = nullptr;
    for (const Edge* edge = root.first; edge != nullptr; edge = edge->sibling) {
      if (edge->visits > 0 && (best == nullptr || rank(*edge) > rank(*best))) best = edge;
    }
    return best;
  }

  [[nodiscard]] std::vector<Act> every_numbered_action() const {
    std::vector<Act> actions;
    if constexpr (GenerativeModel<Model>) {
      for (Action action = 0; action < model_.action_count(); ++action) actions.push_back(action);
    }
    return actions;
  }

  Complete<Model> model_;
  Exploration exploration_;
  std::optional<double> exponent_;
  Width actions_;
  Width observations_;
  FinalChoice final_choice_;
  bool prefers_;
  std::vector<Act> numbered_ = every_numbered_action();
};

}  // namespace atpomdp::detail
