#include <boost/test/unit_test.hpp>

#include <atpomdp/catalog/inlining.hpp>
#include <atpomdp/catalog/tests/helpers.hpp>

using namespace atpomdp;
using namespace atpomdp::testing;

BOOST_AUTO_TEST_SUITE(inlining)

BOOST_AUTO_TEST_CASE(a_model_with_every_part_gets_the_same_decisions_when_inlined) {
  Catalog inlined;
  inline_solvers<Bulky>(inlined);
  for (int seed = 0; seed < 10; ++seed) {
    const Restricted tables = seed % 2 == 0 ? rooms_model(seed) : disagreeing_model(seed);
    const Bulky model{tables};
    const Request request{3, {.simulations = 200}};
    for (const char* name : {"sparse-pft", "at-sparse-pft", "pomcp", "at-pomcp", "pomcpow",
                             "pft-dpw", "despot", "random"}) {
      const auto plan = [&](const Catalog& from) {
        return from.make_solver(name, model).plan(model.particles(tables.start()), request);
      };
      const Decision erased = plan(catalog());
      BOOST_TEST(alike(plan(inlined), erased), name << ", seed " << seed);
      // An erased state takes more room, which shows that the two are different code.
      if (name == std::string{"pft-dpw"} && erased.nodes > 0)
        BOOST_TEST(plan(inlined).bytes < erased.bytes);
    }
  }
}

BOOST_AUTO_TEST_CASE(widening_finds_the_best_legal_continuous_action) {
  const ParticleBelief<double> belief{{{0.2, 1}, {0.6, 1}}};
  const Request request{1, {.simulations = 3000}};
  for (const double reach : {1.0, 0.1}) {
    const Darts model{reach};
    const Decision decision = PftDpw{model, {.action_alpha = 0.4}}.plan(belief, request);
    const double aim = action_of(model, decision).aim;
    BOOST_TEST((aim <= reach && std::abs(aim - std::min(reach, 0.4)) < 0.02), aim);
    auto erased = catalog().make_solver("pft-dpw", model, {{"action_alpha", "0.4"}});
    BOOST_TEST(action_of(model, erased.plan(belief, request)).aim == aim);
    const auto weighed = catalog()
                             .make_solver("pomcpow", model, {{"action_alpha", "0.3"}})
                             .plan(belief, {1, {.simulations = 100'000}});
    BOOST_TEST(std::abs(action_of(model, weighed).aim - std::min(reach, 0.4)) < 0.08);
    BOOST_TEST(action_of(model, weighed).aim <= reach);
    for (const Budget& none : {Budget{.seconds = 0}, Budget{.simulations = 0}}) {
      BOOST_TEST(action_of(model, erased.plan(belief, {5, none})).aim <= reach);
      BOOST_TEST(action_of(model, RandomSolver{model}.plan(belief, {5, none})).aim <= reach);
    }
  }
}

BOOST_AUTO_TEST_CASE(an_agent_carries_continuous_actions_and_observations) {
  const Darts model;
  Agent agent{model, PftDpw{model, {.action_k = 200}}, {.budget = {.simulations = 400}}};
  Rng rng{3};
  const double mark = 0.9;
  double aim = 0;
  for (int step = 0; step < 6; ++step) {
    agent.act();
    aim = agent.action().aim;
    if (step == 0) BOOST_TEST(std::abs(aim - 0.5) < 0.1);
    agent.observe(model.step(mark, agent.action(), rng).observation);
  }
  BOOST_TEST(std::abs(aim - mark) < 0.08);
}

BOOST_AUTO_TEST_CASE(a_rollout_that_is_interrupted_counts_for_nothing) {
  struct Cancelling : Darts {
    Action belief_action(std::span<const Particle<double>> /*belief*/, Rng& /*rng*/) const {
      *cancel = ++*calls == 3;
      return {0};
    }
    std::atomic<bool>* cancel;
    int* calls;
  };
  std::atomic<bool> cancel{false};
  int calls = 0;
  const Cancelling model{{}, &cancel, &calls};
  const Decision decision =
      catalog()
          .make_solver("pft-dpw", model, {{"rollout", "belief"}})
          .plan(ParticleBelief<double>{{{0.5, 1}}}, {100, {.cancel = &cancel}});
  BOOST_TEST((calls == 3 && decision.simulations == 0 && std::isnan(decision.bounds[0].lower)));
}

BOOST_AUTO_TEST_CASE(widening_keeps_to_its_widths) {
  const TableModel model = tiger();
  const auto nodes = [&](const char* k, const char* alpha) {
    const Parameters settings{
        {"observation_k", k}, {"observation_alpha", alpha}, {"exploration", "1e9"}};
    auto solver = catalog().make_solver("pft-dpw", model, settings);
    return solver.plan(model.start(), {1, {.simulations = 300}}).nodes;
  };
  // Each of the three actions is tried 100 times.
  BOOST_TEST(nodes("5", "0") == 3 * 5U);
  BOOST_TEST(nodes("2", "0.5") == 3 * 20U);
}

BOOST_AUTO_TEST_SUITE_END()
