#include <boost/test/unit_test.hpp>

#include <atpomdp/core/bayes.hpp>
#include <atpomdp/core/tests/random_models.hpp>
#include <atpomdp/solvers/aems/aems2.hpp>
#include <atpomdp/solvers/agent.hpp>
#include <atpomdp/solvers/despot/despot.hpp>
#include <atpomdp/solvers/pft_dpw/pft_dpw.hpp>
#include <atpomdp/solvers/pomcpow/pomcpow.hpp>
#include <atpomdp/solvers/tests/enumeration.hpp>

using namespace atpomdp;
using namespace atpomdp::testing;

namespace {

// With little work the chosen action's value is far off, and with much it is near the optimum.
template <class Plan>
void check_limit(int horizon, double tolerance, Plan plan) {
  double early = 0;
  double late = 0;
  for (int seed = 0; seed < 8; ++seed) {
    const TableModel model = random_model(seed, {.terminal = seed % 2 == 0});
    const Dense optimal = optimal_values(model, model.start(), horizon);
    const auto miss = [&](const Decision& decision) {
      return std::abs(decision.bounds[decision.action].lower - std::ranges::max(optimal));
    };
    early += miss(plan(model, false));
    const Decision decision = plan(model, true);
    late += miss(decision);
    BOOST_TEST(miss(decision) < tolerance, "seed " << seed << ": " << miss(decision));
    BOOST_TEST(loss(optimal, decision.action) < 1e-9, "seed " << seed);
  }
  BOOST_TEST(late < early / 3);
}

template <class Solver, class Options>
void check_budgets(Options options) {
  const TableModel model = random_model(4, {.states = 12, .observations = 4, .terminal = true});
  Solver solver{model, options};
  const Request some{12, {.edges = 600, .simulations = 200}, Rng{5}};
  const Decision first = solver.plan(model.start(), some);
  BOOST_TEST((first.simulations == 200 || (first.simulations == 0 && first.closed_edges == 600)));

  const std::atomic<bool> cancelled{true};
  for (const Budget& none :
       {Budget{.seconds = 0}, Budget{.cancel = &cancelled}, Budget{.edges = 0, .simulations = 0}}) {
    for (const Belief& belief : {model.start(), Belief::certain(11)}) {
      const Decision decision = solver.plan(belief, {12, none});
      BOOST_TEST((decision.action < 3U && decision.simulations <= 1U));
    }
  }
  // Nothing of those decisions is left to change this one.
  const Decision again = solver.plan(model.start(), some);
  BOOST_TEST((again.bounds == first.bounds && again.nodes == first.nodes));

  options.memory = 200'000;
  const Decision capped =
      Solver{model, options}.plan(model.start(), {12, {.simulations = 1'000'000}});
  BOOST_TEST((capped.bytes >= 200'000U && capped.bytes < 220'000U), capped.bytes);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(opponents)

BOOST_AUTO_TEST_CASE(pomcpow_converges_to_the_optimal_value_and_action) {
  check_limit(3, 0.4, [](const TableModel& model, bool much) {
    return Pomcpow{model}.plan(model.start(), {3, {.simulations = much ? 200'000 : 100}});
  });
}

BOOST_AUTO_TEST_CASE(pft_dpw_converges_with_either_bonus) {
  for (const std::optional<double> exponent : {std::optional<double>{}, std::optional{0.25}}) {
    check_limit(2, 0.5, [&](const TableModel& model, bool much) {
      const PftDpwOptions options{.particles = much ? 400U : 5U,
                                  .observation_k = 2,
                                  .observation_alpha = 0.4,
                                  .exploration_factor = 0.2,
                                  .exploration_exponent = exponent};
      return PftDpw{model, options}.plan(model.start(), {2, {.simulations = much ? 100'000 : 30}});
    });
  }
}

BOOST_AUTO_TEST_CASE(despot_converges_with_every_default_policy) {
  using enum DefaultPolicy;
  for (const DefaultPolicy policy : {blind, random, mode, belief}) {
    check_limit(3, 0.25, [&](const TableModel& model, bool much) {
      const DespotOptions options{.scenarios = much ? 20'000U : 10U, .default_policy = policy};
      return Despot{model, options}.plan(model.start(), {3});
    });
  }
}

// Tiger's second listen pays only to one who weighs the first.
BOOST_AUTO_TEST_CASE(pomcpow_weighs_each_state_once) {
  const TableModel model = tiger(0.95);
  const Dense optimal = optimal_values(model, model.start(), 2);
  const Decision decision = Pomcpow{model, {.exploration_factor = 0.2}}.plan(
      model.start(), {2, {.simulations = 300'000}});
  BOOST_TEST(std::abs(decision.bounds[0].lower - optimal[0]) < 0.4, decision.bounds[0].lower);
}

BOOST_AUTO_TEST_CASE(each_keeps_its_budgets_and_repeats) {
  check_budgets<Pomcpow<TableModel>>(PomcpowOptions{});
  check_budgets<PftDpw<TableModel>>(PftDpwOptions{});
  check_budgets<Despot<TableModel>>(DespotOptions{.default_policy = DefaultPolicy::random});
  check_budgets<Aems2>(Aems2Options{.tail = true});
}

BOOST_AUTO_TEST_CASE(despot_needs_only_a_simulator) {
  const TableModel tables = random_model(4, {.terminal = true});
  const Simulator model{tables};
  Rng rng{1};
  const Decision decision =
      Despot{model, {.scenarios = 20'000}}.plan(sample_start_belief(model, 20'000, rng), {3});
  const Dense optimal = optimal_values(tables, tables.start(), 3);
  BOOST_TEST(brackets(decision, optimal, 0.25));
  BOOST_TEST((decision.guarantee == Guarantee::estimated && !decision.regret_bound));
}

// A tree that is fitted to a few scenarios promises more than can be earned.
BOOST_AUTO_TEST_CASE(regularising_despot_curbs_overfitting) {
  const TableModel model = random_model(1, {.states = 6, .observations = 4});
  const double optimum = std::ranges::max(optimal_values(model, model.start(), 5));
  const auto promised = [&](double lambda) {
    double sum = 0;
    for (std::uint64_t seed = 0; seed < 100; ++seed) {
      const Decision decision = Despot{model, {.scenarios = 10, .lambda = lambda}}.plan(
          model.start(), {5, {}, Rng{seed}});
      sum += decision.bounds[decision.action].lower;
    }
    return sum / 100 - optimum;
  };
  BOOST_TEST(promised(0) > 1);
  BOOST_TEST(promised(0.5) < promised(0) / 2);
}

// With no chance in the model every scenario is the same, so the best regularised policy is known:
// it pays lambda for each step before it falls back on repeating one action.
BOOST_AUTO_TEST_CASE(despot_charges_lambda_for_each_node) {
  Tables tables;
  tables.state_names = {"before", "after"};
  tables.action_names = {"switch", "reap"};
  tables.observation_names = {"nothing"};
  tables.discount = 1;
  tables.rewards = {0, 0, 0, 1};
  for (const Index next : {1, 0, 0, 1}) {
    tables.transitions.add_row({{next, 1}});
    tables.observations.add_row({{0, 1}});
  }
  const TableModel model{std::move(tables)};
  const auto bounds = [&](double lambda) {
    const DespotOptions options{.lambda = lambda, .default_policy = DefaultPolicy::mode};
    return Despot{model, options}.plan(model.start(), {5}).bounds;
  };
  // The default policy is optimal, so its own first action needs no node, and the other needs one.
  BOOST_CHECK_CLOSE(bounds(0.25)[0].lower, 4, 1e-9);
  BOOST_CHECK_CLOSE(bounds(0.25)[1].lower, 3 - 0.25, 1e-9);
  BOOST_CHECK_CLOSE(bounds(0)[1].lower, 3, 1e-9);
}

BOOST_AUTO_TEST_CASE(aems2_brackets_the_optimum_at_any_budget_and_certifies_the_best_action) {
  for (int seed = 0; seed < 200; ++seed) {
    const TableModel model = varied_model(seed);
    const int horizon = 1 + seed % 5;
    const Dense optimal = optimal_values(model, model.start(), horizon);
    Aems2 solver{model};
    for (const std::uint64_t edges : {0, 2, 7, 30}) {
      const Decision cut = solver.plan(model.start(), {horizon, {.edges = edges}});
      BOOST_TEST((brackets(cut, optimal) && cut.closed_edges <= edges), "seed " << seed);
      BOOST_TEST(loss(optimal, cut.action) <= cut.regret_bound.value() + 1e-9);
    }
    const Decision decision = solver.plan(model.start(), {horizon});
    BOOST_TEST((decision.guarantee == Guarantee::certified), "seed " << seed);
    BOOST_TEST((brackets(decision, optimal) && loss(optimal, decision.action) < 1e-9));
  }
}

BOOST_AUTO_TEST_CASE(aems2_stays_true_on_a_tree_that_it_keeps) {
  for (const bool tail : {false, true}) {
    int kept = 0;
    for (int seed = 0; seed < 40; ++seed) {
      const TableModel model = random_model(seed, {.observations = 2, .discount = tail ? 0.3 : 1});
      const AgentOptions options{
          .horizon = 6, .steps = tail ? std::optional<int>{} : 6, .budget = {.edges = 60}};
      Agent agent{model, Aems2{model, {.tail = tail}}, options};
      Agent fresh{model, Aems2{model, {.tail = tail, .reuse = false}}, options};
      Belief belief = model.start();
      for (int step = 0; step < 3; ++step) {
        const Decision decision = agent.act().decision;
        const Dense optimal = optimal_values(model, belief, tail ? 6 : 6 - step);
        BOOST_TEST(brackets(decision, optimal, tail ? 10 * std::pow(0.3, 6) / 0.7 : 1e-9));
        const Decision anew = fresh.act().decision;
        if (anew.action != decision.action) break;
        kept += decision.closed_edges < anew.closed_edges ? 1 : 0;
        const Outcome next = outcomes(model, belief, decision.action).front();
        agent.observe(next.observation);
        fresh.observe(next.observation);
        belief = next.belief;
      }
    }
    BOOST_TEST(kept > 0);
  }
}

BOOST_AUTO_TEST_CASE(aems2_drops_its_tree_for_a_belief_that_the_step_does_not_lead_to) {
  const TableModel model = tiger();
  Aems2 solver{model};
  solver.plan(model.start(), {7});
  const Belief other{{{0, 0.8}, {1, 0.2}}};
  const Decision decision =
      solver.plan(other, {.horizon = 6, .last_step = LastStep{0, AnyValue::of(Index{0})}});
  BOOST_TEST(brackets(decision, optimal_values(model, other, 6)));
}

BOOST_AUTO_TEST_SUITE_END()
