#include <atpomdp/solvers/exact/at_exact.hpp>

#include <algorithm>
#include <utility>

#include <atpomdp/solvers/detail/bounds/refiner.hpp>
#include <atpomdp/solvers/exact/detail/agreement.hpp>
#include <atpomdp/solvers/exact/detail/belief_graph.hpp>
#include <atpomdp/solvers/exact/detail/stepper.hpp>
#include <atpomdp/solvers/exact/detail/topology_bounds.hpp>

namespace atpomdp {

struct AtExact::Search {
  Search(const ExplicitView& given, const AtExactOptions& options,
         const detail::TableOptions& tables)
      : unchanged{given},
        model{options.all_actions ? given : given.forfeiting()},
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

  void prepare(int horizon) {
    upper.extend(horizon);
    lower.extend(horizon);
    // The proof from the start serves every belief of an episode, so it is set-up too.
    if (agreement && !std::exchange(has_tried_start, true)) bounds_are_true(model.start(), {});
  }

  // A proof may fail again at every decision, so it leaves most of the time to the search.
  bool bounds_are_true(const Belief& belief, Budget budget) {
    if (!agreement) return true;
    if (budget.seconds) *budget.seconds /= 4;
    return agreement->holds_from(detail::live_mass(model, belief), BudgetMeter{budget});
  }

  // Forfeits that a policy cannot avoid would show as values below any that can be earned.
  void mark_as_estimate(Decision& decision, int horizon) const {
    decision.guarantee = std::min(decision.guarantee, Guarantee::estimated);
    decision.regret_bound.reset();
    const double least = options.tail ? detail::infinite_horizon_range(unchanged).lower
                                      : detail::dead_end_value(unchanged, horizon);
    for (Interval& value : decision.bounds) {
      if (value.upper != kNotAllowed)
        value = {std::max(value.lower, least), std::max(value.upper, least)};
    }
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

  ExplicitView unchanged;
  ExplicitView model;  // in which an illegal action forfeits, unless all actions count
  AtExactOptions options;
  int threads;
  detail::LowerTable lower;
  detail::UpperTable upper;
  detail::BeliefGraph graph;
  detail::Refiner refiner;
  std::optional<detail::Agreement> agreement;  // if only legal actions count
  bool has_tried_start = false;
  detail::Node* root = nullptr;
};

AtExact::AtExact(const ExplicitView& model, const AtExactOptions& options) {
  detail::check_epsilon(options.epsilon);
  if (options.tail && options.topology)
    throw InputError{"tail bounds cannot be used with a fixed topology", "tail"};
  if (options.tail) detail::infinite_horizon_range(model);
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

void AtExact::prepare(int horizon) { search_->prepare(horizon); }

Decision AtExact::plan(const Belief& belief, const Request& request) {
  detail::check_belief(belief, search_->model.state_count());
  prepare(request.horizon);
  const BudgetMeter meter{request.budget};
  search_->root = nullptr;
  const auto allowed =
      search_->agreement ? AllowedActions{search_->model, belief.entries()} : AllowedActions{};
  if (allowed.is_dead_end()) return allowed.last_resort();
  const bool proved = search_->bounds_are_true(belief, request.budget);
  const std::optional<Topology>& topology = search_->options.topology;
  Decision decision =
      topology ? search_->under_fixed_topology(*topology, belief, allowed, request.horizon, meter)
               : search_->by_refinement(belief, allowed, request, meter);
  decision.restricted = allowed.restricted();
  if (!proved) search_->mark_as_estimate(decision, request.horizon);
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
