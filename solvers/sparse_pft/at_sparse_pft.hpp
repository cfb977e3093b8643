#pragma once

#include <memory>
#include <vector>

#include <atpomdp/core/topology.hpp>
#include <atpomdp/solvers/detail/bounds/refiner.hpp>
#include <atpomdp/solvers/sparse_pft/detail/particle_tree.hpp>

namespace atpomdp {

// Kong and Indelman's AT-SparsePFT (2026): SparsePft with an adaptive topology. It starts with
// every edge open, and closes edges until the sampled bounds separate an action. The answer is an
// estimate, never a certificate.
template <LikelihoodModel Model>
class AtSparsePft {
 public:
  using State = typename Model::State;

  explicit AtSparsePft(const Model& model, const SparsePftOptions& options = {})
      : model_{model},
        options_{options},
        tree_{std::make_unique<detail::ParticleTree<Model>>(
            model, options, detail::resolve_threads(options.threads))},
        refiner_{*tree_,
                 {.actions = model.action_count(),
                  .discount = model.discount(),
                  .epsilon = options.epsilon,
                  .worth = Guarantee::estimated,
                  .shared = false,
                  .threads = detail::resolve_threads(options.threads),
                  .memory = options.memory}} {
    detail::check(options_, sizeof(Particle<State>), 1);
    if (options.pattern) (void)Topology{*options.pattern};
  }

  void prepare(int horizon) {
    detail::check(options_, sizeof(Particle<State>), horizon);
    tree_->extend_tables(horizon);
  }

  Decision plan(const ParticleBelief<State>& belief, const Request& request) {
    prepare(request.horizon);
    const BudgetMeter meter{request.budget};
    detail::WalkBudget budget{meter};
    tree_->begin(request.horizon, request.rng, budget);
    root_ = nullptr;
    const double alive = detail::live_particles(model_, belief, live_);
    const AllowedActions allowed{model_, live_};
    if (allowed.is_dead_end()) return allowed.last_resort();
    auto [bounds, depth] = first_bounds(request, budget);

    Decision decision;
    if (options_.pattern || depth < request.horizon || live_.empty()) {
      const Interval unseen =
          detail::value_range(model_.reward_range(), model_.discount(), depth, request.horizon);
      for (Interval& value : bounds)
        value = {alive * (value.lower + unseen.lower), alive * (value.upper + unseen.upper)};
      decision = detail::decide(bounds, options_.epsilon, Guarantee::estimated);
    } else {
      root_ = &tree_->root(live_, request.horizon, request.rng, bounds);
      decision = refiner_.plan(*root_, alive, allowed, request, meter);
    }
    decision.restricted = allowed.restricted();
    tree_->add_counts(decision);
    decision.confidence = detail::sampling_confidence(
        options_, bounds.size(), model_.reward_range(), model_.discount(), request.horizon);
    decision.seconds = meter.seconds();
    return decision;
  }

  [[nodiscard]] const SparsePftOptions& options() const { return options_; }

  // For the suite's drawing, and not a stable interface: the last search's root, if it had one.
  [[nodiscard]] const detail::Node* searched_tree() const { return root_; }

 private:
  // The root's bounds before any refinement, and the depth that the budget let them reach.
  std::pair<std::vector<Interval>, int> first_bounds(const Request& request,
                                                     const detail::WalkBudget& budget) {
    if (live_.empty()) return {std::vector<Interval>(model_.action_count()), request.horizon};
    if (!options_.pattern && tree_->has_tables()) {
      return {tree_->table_bounds(live_, request.horizon), request.horizon};
    }
    std::string pattern = options_.pattern.value_or("");
    return detail::deepen(request.horizon, budget, [&](int steps) {
      pattern.resize(std::max<std::size_t>(pattern.size(), steps - 1), 'o');
      return tree_->pattern_bounds(live_, std::string_view{pattern}.substr(0, steps - 1),
                                   request.rng);
    });
  }

  detail::Complete<Model> model_;
  SparsePftOptions options_;
  std::unique_ptr<detail::ParticleTree<Model>> tree_;
  detail::Refiner refiner_;
  std::vector<Particle<State>> live_;
  detail::Node* root_ = nullptr;
};

}  // namespace atpomdp
