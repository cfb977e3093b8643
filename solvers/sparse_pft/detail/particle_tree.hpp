#pragma once

#include <algorithm>
#include <cassert>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include <atpomdp/solvers/detail/bounds/bound_tables.hpp>
#include <atpomdp/solvers/detail/particles/live_particles.hpp>
#include <atpomdp/solvers/sparse_pft/detail/walker.hpp>

namespace atpomdp::detail {

// The searched part of SparsePFT's tree. Closing an edge samples only that edge's children, and
// every other node stays as it is.
template <LikelihoodModel Model>
class ParticleTree final : public Tree {
 public:
  using State = typename Model::State;
  using Particles = typename Sampler<Model>::Particles;

  ParticleTree(const Model& model, const SparsePftOptions& options, int threads)
      : model_{model}, options_{options}, actions_{model.action_count()} {
    if (options.tables && model_.abilities().finite_states) add_tables(threads);
    while (std::ssize(workers_) < threads)
      workers_.push_back({{model, options, tables_ ? &tables_->upper() : nullptr}});
  }

  void extend_tables(int horizon) {
    if (tables_) tables_->extend(horizon);
  }

  void begin(int horizon, const Rng& rng, WalkBudget& budget) {
    budget_ = &budget;
    all_open_.assign(horizon - 1, 'o');
    for (Worker& worker : workers_) {
      worker.walker.begin(horizon, rng, budget);
      worker.arena.clear();
      worker.nodes = 0;
    }
  }

  // The bounds on each action under a pattern. Each action's lower and upper tree is a task.
  std::vector<Interval> pattern_bounds(Particles belief, std::string_view pattern, const Rng& rng) {
    for (Worker& worker : workers_) worker.walker.forget_revealed();
    std::vector<Interval> bounds(actions_);
    const double work =
        10.0 * static_cast<double>(options_.particles) * std::pow(actions_, pattern.size());
    const int threads = threads_for(work, budget_->threads(std::ssize(workers_)));
    parallel_for(2 * actions_, threads, [&](std::size_t task, int worker) {
      const Side side = task % 2 == 0 ? Side::lower : Side::upper;
      (side == Side::lower ? bounds[task / 2].lower : bounds[task / 2].upper) =
          workers_[worker].walker.action_value(side, belief, task / 2, pattern, rng);
    });
    for (Interval& value : bounds) value = uncrossed(value);
    return bounds;
  }

  // The bounds on each action with every edge open, from the tables.
  std::vector<Interval> table_bounds(Particles belief, int steps) {
    Worker& worker = workers_.front();
    read_tables(belief, steps, worker);
    for (Action action = 0; action < actions_; ++action) {
      Interval& value = worker.bounds[action];
      value = uncrossed(
          {tables_->lower().best_after(steps, worker.entries, action, worker.sums), value.upper});
    }
    restrict(belief, steps, worker.bounds);
    return worker.bounds;
  }

  [[nodiscard]] bool has_tables() const { return tables_.has_value(); }

  Node& root(Particles belief, int steps, const Rng& rng, std::span<const Interval> bounds) {
    return *make_node(belief, steps, rng, bounds, workers_.front());
  }

  void add_counts(Decision& decision) const {
    for (const Worker& worker : workers_) {
      decision.closed_edges += worker.walker.closed_edges();
      decision.particle_steps += worker.walker.particle_steps();
      decision.nodes += worker.nodes;
    }
  }

  bool prepare(Node& /*node*/, Action /*action*/, const BudgetMeter& /*meter*/) override {
    return !budget_->spent();
  }

  void close(Node& open, Action action, int worker_number) override {
    const auto& node = static_cast<const ParticleNode&>(open);
    Worker& worker = workers_[worker_number];
    assert(is_allowed(model_, node.belief, action));
    auto& prediction = worker.walker.expand(node.belief, action, node.steps, node.rng);
    const std::span<Branch> branches =
        worker.arena.template filled<Branch>(prediction.readings.size());
    for (std::size_t at = 0; at < branches.size() && worker.walker.has_time(options_.particles);
         ++at) {
      const auto& [observation, probability, index] = prediction.readings[at];
      const Particles posterior = worker.walker.sampler().weigh(action, observation, prediction);
      branches[at] = bounded(posterior, node.steps - 1, node.rng.split(at), worker);
      branches[at].weight = model_.discount() * probability;
      branches[at].observation = model_.abilities().explicit_model ? index : at;
    }
    if (!budget_->spent()) open.edges[action].close(prediction.reward, branches);
  }

  [[nodiscard]] double cost(const Node& node) const override {
    const auto particles = static_cast<double>(options_.particles);
    if (has_tables()) return 3000 + 5 * particles;
    if (budget_->threads(2) == 1) return 0;
    const bool bounded = model_.abilities().lower_bound && model_.abilities().upper_bound;
    return 10 * particles * static_cast<double>(options_.observations) *
           std::pow(actions_, bounded && options_.tables ? 1 : node.steps - 1);
  }

  [[nodiscard]] std::uint64_t bytes() const override {
    std::uint64_t total = 0;
    for (const Worker& worker : workers_) total += worker.arena.bytes();
    return total;
  }

 private:
  struct ParticleNode : Node {
    Particles belief;
    Rng rng;
  };

  struct alignas(64) Worker {
    SampledWalker<Model> walker;
    Arena arena{};
    std::uint64_t nodes = 0;
    std::vector<Interval> bounds{};
    std::vector<Entry> entries{};
    std::vector<double> sums{};
  };

  void add_tables(int threads) {
    const bool is_explicit = model_.abilities().explicit_model;
    const ExplicitView view = (is_explicit ? model_.rows() : model_.mdp()).forfeiting();
    if (!particles_need_tables(view, model_.abilities())) return;
    const TableOptions tables{.informed = is_explicit && !options_.pattern,
                              .threads = threads,
                              .memory = options_.memory};
    tables_.emplace(view, tables);
  }

  // Strikes the actions that the belief does not allow. No other is worth less than a dead end.
  void restrict(Particles belief, int steps, std::span<Interval> bounds) const {
    if (!model_.abilities().legal_actions) return;
    const double least = dead_end_value(model_, steps);
    for (Interval& value : bounds)
      value = {std::max(least, value.lower), std::max(least, value.upper)};
    AllowedActions{model_, belief}.strike_others(bounds);
  }

  // Sampled bounds that cross both estimate a value that the topology no longer affects.
  static Interval uncrossed(Interval value) {
    const double middle = (value.lower + value.upper) / 2;
    return value.lower > value.upper ? Interval{middle, middle} : value;
  }

  // A child with every edge open. It needs a node only if there is a gap to close.
  Branch bounded(Particles belief, int steps, const Rng& rng, Worker& worker) {
    if (steps == 1) {
      const double value = worker.walker.value(Side::lower, belief, "", rng);
      return {.value = {value, value}};
    }
    if (has_tables()) {
      read_tables(belief, steps, worker);
      restrict(belief, steps, worker.bounds);
    } else {
      const std::string_view pattern = std::string_view{all_open_}.substr(0, steps - 1);
      worker.bounds.resize(actions_);
      for (Action action = 0; action < actions_; ++action) {
        worker.bounds[action] =
            uncrossed({worker.walker.action_value(Side::lower, belief, action, pattern, rng),
                       worker.walker.action_value(Side::upper, belief, action, pattern, rng)});
      }
    }
    const Interval value = best_of(worker.bounds);
    if (value.upper == kNotAllowed) {
      const double least = dead_end_value(model_, steps);
      return {.value = {least, least}};
    }
    return {
        .value = value,
        .node = value.gap() > 0 ? make_node(belief, steps, rng, worker.bounds, worker) : nullptr};
  }

  void read_tables(Particles belief, int steps, Worker& worker) const {
    worker.entries.clear();
    for (const auto& [state, weight] : belief)
      worker.entries.push_back({model_.state_index(state), weight});
    worker.sums.resize(actions_);
    tables_->upper().expect(steps, worker.entries, worker.sums);
    worker.bounds.clear();
    for (const double upper : worker.sums) worker.bounds.push_back({-kInfinity, upper});
    tables_->lower().expect(steps, worker.entries, worker.sums);
    const auto policies = tables_->lower().policies(steps);
    for (std::size_t at = 0; at < policies.size(); ++at) {
      Interval& value = worker.bounds[policies[at].action];
      value.lower = std::min(std::max(value.lower, worker.sums[at]), value.upper);
    }
  }

  Node* make_node(Particles belief, int steps, const Rng& rng, std::span<const Interval> bounds,
                  Worker& worker) {
    const std::span<Edge> edges = worker.arena.template filled<Edge>(actions_);
    for (Action action = 0; action < actions_; ++action) edges[action].value = bounds[action];
    ++worker.nodes;
    return worker.arena.make(
        ParticleNode{{.value = best_of(bounds), .edges = edges.data(), .steps = steps},
                     keep_particles(model_, belief, worker.arena),
                     rng});
  }

  Complete<Model> model_;
  SparsePftOptions options_;
  std::size_t actions_;
  std::optional<BoundTables> tables_;
  std::vector<Worker> workers_;
  std::string all_open_;
  WalkBudget* budget_ = nullptr;
};

}  // namespace atpomdp::detail
