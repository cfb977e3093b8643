#include <boost/test/unit_test.hpp>

#include <atpomdp/core/bayes.hpp>
#include <atpomdp/core/tests/random_models.hpp>
#include <atpomdp/solvers/agent.hpp>
#include <atpomdp/solvers/pomcp/at_pomcp.hpp>
#include <atpomdp/solvers/pomcp/pomcp.hpp>
#include <atpomdp/solvers/tests/enumeration.hpp>

using namespace atpomdp;
using namespace atpomdp::testing;

namespace {

Request simulating(int horizon, std::uint64_t count) { return {horizon, {.simulations = count}}; }

// How far the chosen action's estimates are from the optimal value.
double error(const Decision& decision, const Dense& optimal) {
  const Interval value = decision.bounds[decision.action];
  return std::max(std::abs(value.lower - std::ranges::max(optimal)),
                  std::abs(value.upper - std::ranges::max(optimal)));
}

template <class Solver>
void check_convergence(const PomcpOptions& options) {
  double early = 0;
  double late = 0;
  for (int seed = 0; seed < 8; ++seed) {
    const TableModel model = random_model(seed, {.terminal = seed % 2 == 0});
    const Dense optimal = optimal_values(model, model.start(), 3);
    Solver solver{model, options};
    early += error(solver.plan(model.start(), simulating(3, 500)), optimal);
    const Decision decision = solver.plan(model.start(), simulating(3, 200'000));
    late += error(decision, optimal);
    BOOST_TEST(error(decision, optimal) < 0.4, "seed " << seed << ": " << error(decision, optimal));
    BOOST_TEST(loss(optimal, decision.action) < 1e-9, "seed " << seed);
  }
  BOOST_TEST(late < early / 5);
}

// With one simulation of its own, the second decision is right only if it keeps its subtree.
template <class Solver>
void check_reuse() {
  const TableModel model = tiger(0.95);
  for (const Index heard : {0, 1}) {
    const Belief next = update(model, model.start(), 0, heard);
    const Dense optimal = optimal_values(model, next, 2);
    const auto second = [&](bool reuse, bool follows) {
      Solver solver{model, {.reuse = reuse}};
      solver.plan(model.start(), simulating(3, 200'000));
      Request request = simulating(2, 1);
      if (follows) request.last_step = {0, AnyValue::of(heard)};
      return solver.plan(next, request);
    };
    const Decision kept = second(true, true);
    BOOST_TEST((kept.simulations == 1U && loss(optimal, kept.action) == 0));
    BOOST_TEST(std::abs(kept.bounds[kept.action].lower - std::ranges::max(optimal)) < 1.5);
    BOOST_TEST((second(false, true).nodes <= 2U && second(true, false).nodes <= 2U));
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(pomcp)

BOOST_AUTO_TEST_CASE(a_tree_is_kept_only_when_asked_and_after_a_step) {
  check_reuse<Pomcp<TableModel>>();
  check_reuse<AtPomcp<TableModel>>();
  const TableModel model = tiger();
  BOOST_CHECK_THROW((AtPomcp{model, {.pattern = "oc", .reuse = true}}), InputError);
}

BOOST_AUTO_TEST_CASE(an_agent_keeps_a_tree_within_an_episode_and_never_beyond) {
  const TableModel model = tiger();
  Agent agent{model, Pomcp{model, {.reuse = true}}, {.horizon = 5, .budget = {.simulations = 500}}};
  const Decision first = agent.act().decision;
  agent.observe(0);
  BOOST_TEST(agent.act().decision.nodes > first.nodes);
  agent.observe(0);
  agent.reset(Rng{});
  BOOST_CHECK(agent.act().decision.bounds == first.bounds);
}

BOOST_AUTO_TEST_CASE(exploration_follows_the_range_of_the_returns) {
  detail::Exploration exploration{PomcpOptions{.exploration_factor = 0.5}, {-100, 10}};
  for (const auto& [value, constant] : {std::pair{3, 55}, {3, 55}, {7, 2}, {5, 2}, {-13, 10}}) {
    exploration.note(value);
    BOOST_TEST(exploration.constant() == constant);
  }
  exploration.forget();
  BOOST_TEST(exploration.constant() == 55);

  const TableModel model = tiger();
  const auto bounds = [&](const PomcpOptions& options) {
    return Pomcp{model, options}.plan(model.start(), simulating(5, 1000)).bounds;
  };
  BOOST_CHECK(bounds({.exploration_range = ExplorationRange::rewards}) ==
              bounds({.exploration = 110}));
  BOOST_CHECK(bounds({}) != bounds({.exploration = 110}));
}

BOOST_AUTO_TEST_CASE(both_solvers_converge_to_the_optimal_value_and_action) {
  check_convergence<Pomcp<TableModel>>({});
  check_convergence<Pomcp<TableModel, GuidedRollout<TableModel>>>({});
  check_convergence<AtPomcp<TableModel>>({.k = 100, .selection = EdgeSelection::random});
  check_convergence<AtPomcp<TableModel>>({});
}

BOOST_AUTO_TEST_CASE(with_every_edge_open_the_trees_converge_to_the_papers_bounds) {
  const TableModel model = tiger();
  const Decision decision = AtPomcp{model, {.exploration = 110, .pattern = "oo"}}.plan(
      model.start(), simulating(3, 300'000));
  const Dense start = dense(model, model.start());
  BOOST_TEST(std::abs(decision.bounds[0].lower - enumerate(model, start, "oo")[0]) < 0.2);
  BOOST_TEST(std::abs(decision.bounds[0].upper - enumerate(model, start, "ss")[0]) < 0.2);
  BOOST_TEST(decision.closed_edges == 0U);
}

BOOST_AUTO_TEST_CASE(edges_close_on_schedule) {
  const TableModel model = random_model(2, {.states = 10, .observations = 5});
  AtPomcp slow{model, {.k = 100}};
  BOOST_TEST(slow.plan(model.start(), simulating(10, 100)).closed_edges == 0U);
  BOOST_TEST(slow.plan(model.start(), simulating(10, 1001)).closed_edges == 10U);
  BOOST_TEST((AtPomcp{model, {.k = 10, .alpha = 2}}
                  .plan(model.start(), simulating(10, 1001))
                  .closed_edges == 10U));
}

// The simulator throws if it is stepped from a terminal state.
BOOST_AUTO_TEST_CASE(a_bare_simulator_is_never_stepped_past_its_end) {
  const TableModel tables = random_model(4, {.terminal = true});
  const Simulator model{tables};
  Rng rng{1};
  const auto belief = sample_start_belief(model, 20'000, rng);
  const Dense optimal = optimal_values(tables, tables.start(), 3);
  BOOST_TEST(error(Pomcp{model}.plan(belief, simulating(3, 200'000)), optimal) < 0.25);
  BOOST_TEST(AtPomcp{model}.plan(belief, simulating(20, 5000)).simulations == 5000U);
}

BOOST_AUTO_TEST_CASE(a_legal_action_comes_back_from_any_budget) {
  const TableModel model = random_model(4, {.terminal = true});
  for (const Belief& belief : {model.start(), Belief::certain(3)}) {
    for (const Budget& budget :
         {Budget{.seconds = 0}, Budget{.simulations = 0}, Budget{.simulations = 1}}) {
      BOOST_TEST(Pomcp{model}.plan(belief, {5, budget}).action < 3U);
      BOOST_TEST(AtPomcp{model}.plan(belief, {5, budget}).action < 3U);
    }
  }
  const Decision capped =
      Pomcp{model, {.memory = 50'000}}.plan(model.start(), simulating(20, 1'000'000));
  BOOST_TEST(capped.bytes < 51'000U);
  BOOST_TEST(capped.simulations < 1'000'000U);
}

BOOST_AUTO_TEST_CASE(a_rollout_policy_can_be_any_callable) {
  const TableModel model = tiger();
  const auto listen = [](Index, int, Rng&) { return Action{0}; };
  const Decision decision = Pomcp{model, {}, listen}.plan(model.start(), simulating(3, 3));
  BOOST_CHECK_CLOSE(decision.bounds[0].lower, -(1 + 0.95 + 0.95 * 0.95), 1e-9);
}

BOOST_AUTO_TEST_CASE(an_agent_survives_an_unexpected_observation) {
  const TableModel model = tiger();
  for (const Filter filter : {Filter::exact, Filter::particles}) {
    Agent agent{model, Pomcp{model}, {.horizon = 1, .filter = filter}};
    BOOST_TEST(agent.act().decision.action == 0U);
    agent.observe(7);
    BOOST_TEST(agent.recoveries() == 1U);
    BOOST_TEST(agent.act().decision.action == 0U);
  }
}

BOOST_AUTO_TEST_SUITE_END()
