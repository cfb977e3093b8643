#include <atpomdp/solvers/exact/at_exact.hpp>

#include <atpomdp/solvers/bounds/refiner.hpp>
#include <atpomdp/solvers/exact/belief_graph.hpp>
#include <atpomdp/solvers/exact/stepper.hpp>
#include <atpomdp/solvers/exact/topology_bounds.hpp>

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
                {model.action_count(), model.discount(), options.epsilon, Guarantee::certified,
                 true, threads, options.memory}} {}

  Decision under_fixed_topology(const Topology& topology, const Belief& belief, int horizon,
                                const detail::Meter& meter) const {
    const auto bounds =
        detail::topology_bounds({model, topology, lower, upper, threads}, belief, horizon, meter);
    Decision decision = detail::decide(bounds.actions, options.epsilon, Guarantee::certified);
    decision.closed_edges = bounds.closed_edges;
    return decision;
  }

  Decision by_refinement(const Belief& belief, const Request& request, const detail::Meter& meter) {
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

    root = &graph.root(live, options.tail ? 0 : request.horizon);
    Decision decision = refiner.plan(*root, scale, request, meter);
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
  detail::Node* root = nullptr;
};

AtExact::AtExact(const ExplicitView& model, const AtExactOptions& options) {
  detail::check_epsilon(options.epsilon);
  if (options.tail && options.topology)
    throw InputError{"tail bounds cannot be used with a fixed topology"};
  if (options.tail) detail::endless_range(model);
  search_ = std::make_unique<Search>(
      model, options,
      detail::TableOptions{.informed = !options.topology,
                           .endless = options.tail,
                           .threads = detail::resolve_threads(options.threads),
                           .memory = options.memory});
}

AtExact::AtExact(AtExact&&) noexcept = default;
AtExact& AtExact::operator=(AtExact&&) noexcept = default;
AtExact::~AtExact() = default;

void AtExact::prepare(int horizon) {
  search_->upper.extend(horizon);
  search_->lower.extend(horizon);
}

Decision AtExact::plan(const Belief& belief, const Request& request) {
  detail::check_belief(belief, search_->model.state_count());
  prepare(request.horizon);
  const detail::Meter meter{request.budget};
  search_->root = nullptr;
  const std::optional<Topology>& topology = search_->options.topology;
  Decision decision = topology
                          ? search_->under_fixed_topology(*topology, belief, request.horizon, meter)
                          : search_->by_refinement(belief, request, meter);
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
