#include <atpomdp/solvers/exact/at_exact.hpp>

#include <atpomdp/solvers/detail/bounds/refiner.hpp>
#include <atpomdp/solvers/exact/detail/belief_graph.hpp>
#include <atpomdp/solvers/exact/detail/bounded_model.hpp>
#include <atpomdp/solvers/exact/detail/stepper.hpp>
#include <atpomdp/solvers/exact/detail/topology_bounds.hpp>

namespace atpomdp {

struct AtExact::Search {
  Search(const ExplicitView& given, const AtExactOptions& options,
         const detail::TableOptions& tables)
      : bounded{given, options.all_actions, tables},
        options{options},
        threads{tables.threads},
        graph{model, bounded.lower(), bounded.upper(), threads},
        refiner{graph,
                {.actions = model.action_count(),
                 .discount = model.discount(),
                 .epsilon = options.epsilon,
                 .worth = Guarantee::certified,
                 .shared = true,
                 .threads = threads,
                 .memory = options.memory}} {}

  Decision under_fixed_topology(const Topology& topology, const Belief& belief,
                                const AllowedActions& allowed, int horizon,
                                const BudgetMeter& meter) const {
    auto bounds = detail::topology_bounds(
        {model, topology, bounded.lower(), bounded.upper(), threads}, belief, horizon, meter);
    allowed.strike_others(bounds.actions);
    Decision decision = detail::decide(bounds.actions, options.epsilon, Guarantee::certified);
    decision.closed_edges = bounds.closed_edges;
    return decision;
  }

  Decision by_refinement(const Belief& belief, const AllowedActions& allowed,
                         const Request& request, const BudgetMeter& meter) {
    if (detail::has_outgrown(graph.bytes(), options.memory)) graph.clear();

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

  detail::BoundedModel bounded;
  const ExplicitView& model = bounded.model();
  AtExactOptions options;
  int threads;
  detail::BeliefGraph graph;
  detail::Refiner refiner;
  detail::Node* root = nullptr;
};

AtExact::AtExact(const ExplicitView& model, const AtExactOptions& options) {
  detail::check_epsilon(options.epsilon);
  if (options.tail && options.topology)
    throw InputError{"tail bounds cannot be used with a fixed topology", "tail"};
  search_ = std::make_unique<Search>(
      model, options,
      detail::TableOptions{.informed = !options.topology,
                           .infinite_horizon = options.tail,
                           .threads = detail::resolve_threads(options.threads),
                           .memory = options.memory});
}

AtExact::AtExact(AtExact&&) noexcept = default;
AtExact& AtExact::operator=(AtExact&&) noexcept = default;
AtExact::~AtExact() = default;

void AtExact::prepare(int horizon) { search_->bounded.prepare(horizon); }

Decision AtExact::plan(const Belief& belief, const Request& request) {
  detail::check_belief(belief, search_->model.state_count());
  prepare(request.horizon);
  const BudgetMeter meter{request.budget};
  search_->root = nullptr;
  const AllowedActions allowed = search_->bounded.allowed(belief);
  if (allowed.is_dead_end()) return allowed.last_resort();
  const bool proved = search_->bounded.bounds_are_true(belief, request.budget);
  const std::optional<Topology>& topology = search_->options.topology;
  Decision decision =
      topology ? search_->under_fixed_topology(*topology, belief, allowed, request.horizon, meter)
               : search_->by_refinement(belief, allowed, request, meter);
  decision.restricted = allowed.restricted();
  if (!proved) search_->bounded.mark_as_estimate(decision, request.horizon);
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
