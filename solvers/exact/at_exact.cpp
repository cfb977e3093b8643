#include <atpomdp/solvers/exact/at_exact.hpp>

#include <atpomdp/solvers/detail/bounds/refiner.hpp>
#include <atpomdp/solvers/exact/detail/agreement.hpp>
#include <atpomdp/solvers/exact/detail/belief_graph.hpp>
#include <atpomdp/solvers/exact/detail/stepper.hpp>
#include <atpomdp/solvers/exact/detail/topology_bounds.hpp>

namespace atpomdp {

struct AtExact::Search {
  Search(const ExplicitView& model, const AtExactOptions& options,
         const detail::TableOptions& tables)
      : model{model},
        options{options},
        threads{tables.threads},
        lower{model, tables},
        upper{model, tables},
        graph{model, lower, upper, threads},
        refiner{graph,
                {.actions = model.action_count(),
                 .discount = model.discount(),
                 .epsilon = options.epsilon,
                 .worth = Guarantee::certified,
                 .shared = true,
                 .threads = threads,
                 .memory = options.memory}} {
    if (model.has_legal_actions() && !options.all_actions) agreement.emplace(model);
  }

  void extend_tables(int horizon) {
    upper.extend(horizon);
    lower.extend(horizon);
  }

  bool bounds_are_true(const Belief& belief) {
    return !agreement || agreement->holds_from(detail::live_mass(model, belief));
  }

  Decision under_fixed_topology(const Topology& topology, const Belief& belief,
                                const AllowedActions& allowed, int horizon,
                                const BudgetMeter& meter) const {
    auto bounds =
        detail::topology_bounds({model, topology, lower, upper, threads}, belief, horizon, meter);
    allowed.strike_others(bounds.actions);
    Decision decision = detail::decide(bounds.actions, options.epsilon, Guarantee::certified);
    decision.closed_edges = bounds.closed_edges;
    return decision;
  }

  Decision by_refinement(const Belief& belief, const AllowedActions& allowed,
                         const Request& request, const BudgetMeter& meter) {
    // Old nodes must leave room for this search, and must not pile up over a long episode.
    constexpr std::uint64_t kMostKept = 256 << 20U;
    if (graph.bytes() > std::min(options.memory / 2, kMostKept)) graph.clear();

    detail::Mass live = detail::live_mass(model, belief);
    if (live.empty()) {
      return detail::decide(std::vector<Interval>(model.action_count()), 0, Guarantee::certified);
    }
    double scale = 0;
    for (const Entry& entry : live) scale += entry.probability;
    for (Entry& entry : live) entry.probability /= scale;

    root = &graph.root(live, options.tail ? detail::kInfiniteHorizon : request.horizon);
    Decision decision = refiner.plan(*root, scale, allowed, request, meter);
    decision.nodes = graph.node_count();
    return decision;
  }

  ExplicitView model;
  AtExactOptions options;
  int threads;
  detail::LowerTable lower;
  detail::UpperTable upper;
  detail::BeliefGraph graph;
  detail::Refiner refiner;
  std::optional<detail::Agreement> agreement;  // if only legal actions count
  detail::Node* root = nullptr;
};

AtExact::AtExact(const ExplicitView& model, const AtExactOptions& options) {
  detail::check_epsilon(options.epsilon);
  if (options.tail && options.topology)
    throw InputError{"tail bounds cannot be used with a fixed topology", "tail"};
  if (options.tail) detail::infinite_horizon_range(model);
  search_ = std::make_unique<Search>(
      options.all_actions ? model : model.forfeiting(), options,
      detail::TableOptions{.informed = !options.topology,
                           .infinite_horizon = options.tail,
                           .threads = detail::resolve_threads(options.threads),
                           .memory = options.memory});
}

AtExact::AtExact(AtExact&&) noexcept = default;
AtExact& AtExact::operator=(AtExact&&) noexcept = default;
AtExact::~AtExact() = default;

void AtExact::prepare(int horizon) {
  search_->extend_tables(horizon);
  // The proof from the start serves every belief of an episode, so it counts as set-up.
  if (search_->agreement) search_->bounds_are_true(search_->model.start());
}

Decision AtExact::plan(const Belief& belief, const Request& request) {
  detail::check_belief(belief, search_->model.state_count());
  search_->extend_tables(request.horizon);
  const BudgetMeter meter{request.budget};
  search_->root = nullptr;
  const auto allowed =
      search_->agreement ? AllowedActions{search_->model, belief.entries()} : AllowedActions{};
  if (allowed.is_dead_end()) return allowed.last_resort();
  const bool proved = search_->bounds_are_true(belief);
  const std::optional<Topology>& topology = search_->options.topology;
  Decision decision =
      topology ? search_->under_fixed_topology(*topology, belief, allowed, request.horizon, meter)
               : search_->by_refinement(belief, allowed, request, meter);
  decision.restricted = allowed.restricted();
  if (!proved) {
    decision.guarantee = std::min(decision.guarantee, Guarantee::estimated);
    decision.regret_bound.reset();
  }
  decision.seconds = meter.seconds();
  return decision;
}

void AtExact::reset() {
  search_->root = nullptr;
  search_->graph.clear();
}

const AtExactOptions& AtExact::options() const { return search_->options; }

const detail::Node* AtExact::searched_tree() const { return search_->root; }

}  // namespace atpomdp
