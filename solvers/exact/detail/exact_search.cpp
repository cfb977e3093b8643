#include <atpomdp/solvers/exact/detail/exact_search.hpp>

#include <algorithm>
#include <utility>

#include <atpomdp/solvers/exact/detail/topology_bounds.hpp>

namespace atpomdp::detail {

ExactSearch::ExactSearch(const ExplicitView& model, const AtExactOptions& options)
    : options_{options},
      threads_{resolve_threads(options.threads)},
      bounded_{model,
               options.all_actions,
               {.informed = !options.topology,
                .infinite_horizon = options.tail,
                .threads = threads_,
                .memory = options.memory}},
      graph_{model_, bounded_.tables(), threads_},
      refiner_{graph_,
               {.actions = model.action_count(),
                .discount = model.discount(),
                .epsilon = options.epsilon,
                .worth = Guarantee::certified,
                .shared = true,
                .rounds = Refiner::Rounds::mixed,
                .threads = threads_,
                .value_range = graph_.value_range()}},
      memory_{options.memory} {}

void ExactSearch::prepare_for_episodes(int horizon) {
  prepare(horizon);
  if (options_.topology || std::exchange(is_ready_for_episodes_, true)) return;
  const Belief start = model_.start();
  std::vector<Index> states;
  for (const Entry& entry : what_matters(start, steps_for(horizon))) states.push_back(entry.index);
  if (states.empty()) return;
  // With a finite horizon each depth has its own groups, and most are never needed.
  if (options_.tail || is_large(model_)) {
    Group& group = graph_.groups().of(states, steps_for(horizon));
    if (options_.tail) graph_.groups().link_ahead(group, options_.memory / 8);
  }
  if (options_.warm_edges > 0) {
    const auto note = [&](const SearchNews& news) {
      Watch::note_set_up("the warm start",
                         static_cast<double>(news.closed_edges) / options_.warm_edges);
    };
    const Watch watch{{.on_search = note}};
    const auto has_no_gap = [](std::span<const Interval> bounds) {
      const Interval value = best_of(bounds);
      return value.gap() <= rounding_error(value.lower, value.upper);
    };
    // The rest of the memory is for the decisions.
    memory_ = options_.memory / 4 * 3;
    plan(start,
         {.horizon = horizon, .budget = {.edges = options_.warm_edges}, .enough = has_no_gap},
         Aim::value);
    memory_ = options_.memory;
  }
  graph_.keep();
  reset();
  kept_bytes_ = graph_.bytes();
}

void ExactSearch::reset() {
  root_ = nullptr;
  graph_.clear();
  refiner_.reset();
}

Decision ExactSearch::plan(const Belief& belief, const Request& request, Aim aim,
                           std::optional<Action> claimed) {
  const BudgetMeter meter{request.budget};
  root_ = nullptr;
  const AllowedActions allowed = bounded_.allowed(belief);
  if (allowed.is_dead_end()) return allowed.last_resort();
  const bool proved = bounded_.bounds_are_true(belief, request.budget);
  Decision decision = options_.topology
                          ? under_topology(belief, allowed, request.horizon, meter)
                          : by_refinement(belief, allowed, request, aim, claimed, meter);
  decision.restricted = allowed.restricted();
  if (!proved) bounded_.mark_as_estimate(decision, request.horizon);
  decision.seconds = meter.seconds();
  return decision;
}

bool ExactSearch::is_about_to_forget() const {
  return has_outgrown(graph_.bytes() - kept_bytes_, memory_ - std::min(memory_, kept_bytes_));
}

Mass ExactSearch::what_matters(const Belief& belief, int steps) const {
  const Relevance& relevance = graph_.relevance();
  Mass mass{belief.entries().begin(), belief.entries().end()};
  std::erase_if(mass, [&](const Entry& entry) { return !relevance.matters(entry.index, steps); });
  return mass;
}

Decision ExactSearch::under_topology(const Belief& belief, const AllowedActions& allowed,
                                     int horizon, const BudgetMeter& meter) const {
  auto bounds =
      topology_bounds({model_, *options_.topology, bounded_.lower(), bounded_.upper(), threads_},
                      belief, horizon, meter);
  allowed.strike_others(bounds.actions);
  Decision decision = decide(bounds.actions, options_.epsilon, Guarantee::certified);
  decision.closed_edges = bounds.closed_edges;
  return decision;
}

Decision ExactSearch::by_refinement(const Belief& belief, const AllowedActions& allowed,
                                    const Request& request, Aim aim, std::optional<Action> claimed,
                                    const BudgetMeter& meter) {
  if (is_about_to_forget()) graph_.clear();
  const int steps = steps_for(request.horizon);
  Mass mass = what_matters(belief, steps);
  std::vector<Interval> bounds(model_.action_count());
  if (!mass.empty()) {
    const double scale = normalise(mass);
    root_ = graph_.root(mass, steps, meter);
    if (root_ != nullptr) {
      bound_open_edges(mass, steps, meter);
      Decision decision = refiner_.plan({.root = *root_,
                                         .scale = scale,
                                         .allowed = allowed,
                                         .aim = aim,
                                         .memory = memory_,
                                         .claimed = claimed},
                                        request, meter);
      decision.nodes = graph_.node_count();
      return decision;
    }
    bounds = bounded_.rough_bounds(mass, steps);
    for (Interval& value : bounds) value = {scale * value.lower, scale * value.upper};
  }
  allowed.strike_others(bounds);
  return decide(bounds, options_.epsilon, Guarantee::certified);
}

// Each of the root's open edges gets the value of its action, followed by the best blind policy.
// That seldom changes the choice, so a search that is short of time does without.
void ExactSearch::bound_open_edges(const Mass& belief, int steps, const BudgetMeter& meter) {
  const bool has_time = bounded_.has_time_for_each_action(belief.size(), meter.budget());
  for (Action action = 0; action < model_.action_count() && steps != 1; ++action) {
    Edge& edge = root_->edges[action];
    if (edge.closed) continue;
    const double lower = has_time ? bounded_.lower().best_after(steps, belief, action, scratch_)
                                  : std::min(bounded_.least_value(steps), edge.value.upper);
    edge.value = {std::max(edge.value.lower, lower), std::max(edge.value.upper, lower)};
  }
}

}  // namespace atpomdp::detail
