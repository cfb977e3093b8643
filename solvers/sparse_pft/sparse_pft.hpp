#pragma once

#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include <atpomdp/core/detail/parallel.hpp>
#include <atpomdp/solvers/detail/particles/live_particles.hpp>
#include <atpomdp/solvers/sparse_pft/detail/walker.hpp>

namespace atpomdp {

// Kearns, Mansour and Ng's sparse sampling (2002) over particle beliefs, which makes a particle
// filter tree (PFT) with every edge closed. It is the baseline of AtSparsePft, as Kong and Indelman
// use it. Cut off by its budget, it acts on the deepest tree that it finished, whose values are
// then in `cut_off` and not in `bounds`.
template <LikelihoodModel Model>
class SparsePft {
 public:
  using State = typename Model::State;

  explicit SparsePft(const Model& model, const SparsePftOptions& options = {})
      : model_{model},
        options_{options},
        walkers_(detail::resolve_threads(options.threads), {model, options}) {
    prepare(1);
  }

  void prepare(int horizon) const { detail::check(options_, sizeof(Particle<State>), horizon); }

  Decision plan(const ParticleBelief<State>& belief, const Request& request) {
    prepare(request.horizon);
    const BudgetMeter meter{request.budget};
    detail::WalkBudget budget{meter};
    for (auto& walker : walkers_) walker.begin(request.horizon, request.rng, budget);
    const double alive = detail::live_particles(model_, belief, root_);
    allowed_ = {model_, root_};
    if (allowed_.is_dead_end()) return allowed_.last_resort();
    auto [values, depth] = detail::deepen(
        request.horizon, budget,
        [&](int steps) { return action_values(steps, request.rng, budget); },
        [&](const std::vector<double>& found, int steps) {
          detail::Watch::note_search({.estimate = alive * std::ranges::max(found), .depth = steps});
        });
    for (double& value : values) value *= alive;

    Decision decision = decide_by_value(values);
    if (depth < request.horizon) {
      decision.cut_off = CutOff{.depth = depth, .values = decision.bounds};
      std::ranges::fill(decision.bounds, Interval{kUnknown, kUnknown});
      allowed_.strike_others(decision.bounds);
    }
    decision.restricted = allowed_.restricted();
    decision.confidence = detail::sampling_confidence(
        options_, values.size(), model_.reward_range(), model_.discount(), request.horizon);
    for (const auto& walker : walkers_) {
      decision.closed_edges += walker.closed_edges();
      decision.particle_steps += walker.particle_steps();
    }
    decision.closed_edges += std::exchange(root_tally_, {}).edges;
    decision.seconds = meter.seconds();
    return decision;
  }

 private:
  struct Subtree {
    Action action;
    std::size_t branch;
    double probability;
    std::span<const Particle<State>> belief;
    double value = 0;
  };

  // The subtree under each first action and observation is a task.
  std::vector<double> action_values(int steps, const Rng& rng, detail::WalkBudget& budget) {
    std::vector<double> values(model_.action_count());
    auto& first = walkers_.front();
    subtrees_.clear();
    arena_.clear();
    for (Action action = 0; action < values.size() && !root_.empty(); ++action) {
      if (!allowed_.contains(action)) {
        values[action] = kNotAllowed;
      } else if (steps == 1) {
        values[action] = first.action_value(detail::Side::lower, root_, action, "", rng);
      } else if (budget.allows_closing(root_tally_, options_.particles * options_.observations)) {
        auto& prediction = first.expand(root_, action, steps, rng);
        values[action] = prediction.reward;
        for (std::size_t at = 0;
             at < prediction.readings.size() && first.has_time(options_.particles); ++at) {
          const auto& [observation, probability, index] = prediction.readings[at];
          const auto posterior = first.sampler().weigh(action, observation, prediction);
          detail::check_memory(static_cast<double>(arena_.bytes()), options_.memory,
                               "the first level of particles");
          subtrees_.push_back(
              {action, at, probability, detail::keep_particles(model_, posterior, arena_)});
        }
      }
    }

    const std::string closed(std::max(steps - 2, 0), 'c');
    const double work = 5.0 * static_cast<double>(options_.particles) *
                        std::pow(static_cast<double>(subtrees_.size()), steps - 1);
    const int threads = detail::threads_for(work, budget.threads(std::ssize(walkers_)));
    detail::parallel_for(subtrees_.size(), threads, [&](std::size_t at, int worker) {
      if (!walkers_[worker].has_time(options_.particles)) return;
      Subtree& subtree = subtrees_[at];
      subtree.value = walkers_[worker].value(detail::Side::lower, subtree.belief, closed,
                                             rng.split(subtree.branch));
    });
    for (const Subtree& subtree : subtrees_) {
      values[subtree.action] += model_.discount() * subtree.probability * subtree.value;
    }
    return values;
  }

  detail::Complete<Model> model_;
  SparsePftOptions options_;
  std::vector<detail::SampledWalker<Model>> walkers_;
  std::vector<Particle<State>> root_;
  AllowedActions allowed_;
  std::vector<Subtree> subtrees_;
  detail::Arena arena_;
  detail::WalkBudget::Tally root_tally_;
};

}  // namespace atpomdp
