#pragma once

#include <memory>
#include <span>
#include <vector>

#include <atpomdp/solvers/detail/bounds/refiner.hpp>
#include <atpomdp/solvers/sparse_pft/detail/particle_tree.hpp>

namespace atpomdp::detail {

// AT-SparsePFT as Kong and Indelman give it (2026). It searches the very tree that SparsePft
// samples. Where no table or bound serves, an open edge costs actions^horizon.
template <LikelihoodModel Model>
class PaperSearch {
 public:
  using Particles = std::span<const Particle<typename Model::State>>;

  PaperSearch(const Model& model, const SparsePftOptions& options)
      : model_{model},
        options_{options},
        tree_{std::make_unique<ParticleTree<Model>>(model, options,
                                                    resolve_threads(options.threads))},
        refiner_{*tree_,
                 {.actions = model.action_count(),
                  .discount = model.discount(),
                  .epsilon = options.epsilon,
                  .worth = Guarantee::estimated,
                  .shared = false,
                  .threads = resolve_threads(options.threads)}} {}

  void prepare(int horizon) { tree_->extend_tables(horizon); }

  // The particles are live and normalised, and `alive` is the share of the belief that they were.
  Decision plan(Particles live, double alive, const AllowedActions& allowed, const Request& request,
                const BudgetMeter& meter) {
    WalkBudget budget{meter};
    tree_->begin(request.horizon, request.rng, budget);
    refiner_.reset();
    root_ = nullptr;
    auto [bounds, depth] = first_bounds(live, alive, request, budget);

    Decision decision;
    if (options_.pattern || depth < request.horizon || live.empty()) {
      decision = decide(widened(bounds, alive, depth, request.horizon), options_.epsilon,
                        Guarantee::estimated);
      if (depth < request.horizon)
        decision.cut_off = CutOff{.depth = depth, .values = widened(bounds, alive, depth, depth)};
    } else {
      root_ = &tree_->root(live, request.horizon, request.rng, bounds);
      decision = refiner_.plan(
          {.root = *root_, .scale = alive, .allowed = allowed, .memory = options_.memory}, request,
          meter);
    }
    tree_->add_counts(decision);
    return decision;
  }

  [[nodiscard]] const Node* root() const { return root_; }

 private:
  // From the live particles' bounds at one depth, the whole belief's at a horizon that is no less.
  [[nodiscard]] std::vector<Interval> widened(std::vector<Interval> bounds, double alive, int depth,
                                              int horizon) const {
    const Interval unseen = value_range(model_.reward_range(), model_.discount(), depth, horizon);
    for (Interval& value : bounds)
      value = {alive * (value.lower + unseen.lower), alive * (value.upper + unseen.upper)};
    return bounds;
  }

  // The root's bounds before any refinement, and the depth that the budget let them reach.
  std::pair<std::vector<Interval>, int> first_bounds(Particles live, double alive,
                                                     const Request& request,
                                                     const WalkBudget& budget) {
    if (live.empty()) return {std::vector<Interval>(model_.action_count()), request.horizon};
    if (!options_.pattern && tree_->has_tables())
      return {tree_->table_bounds(live, request.horizon), request.horizon};
    std::string pattern = options_.pattern.value_or("");
    return deepen(
        request.horizon, budget,
        [&](int steps) {
          pattern.resize(std::max<std::size_t>(pattern.size(), steps - 1), 'o');
          return tree_->pattern_bounds(live, std::string_view{pattern}.substr(0, steps - 1),
                                       request.rng);
        },
        [&](const std::vector<Interval>& found, int steps) {
          Watch::note_search(
              {.actions = widened(found, alive, steps, request.horizon), .depth = steps});
        });
  }

  Complete<Model> model_;
  SparsePftOptions options_;
  std::unique_ptr<ParticleTree<Model>> tree_;
  Refiner refiner_;
  Node* root_ = nullptr;
};

}  // namespace atpomdp::detail
