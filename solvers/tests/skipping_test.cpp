#include <boost/test/unit_test.hpp>
#include <map>

#include <atpomdp/core/tests/random_models.hpp>
#include <atpomdp/domains/beacon.hpp>
#include <atpomdp/domains/tunnel.hpp>
#include <atpomdp/solvers/agent.hpp>
#include <atpomdp/solvers/exact/detail/audit.hpp>
#include <atpomdp/solvers/exact/exact.hpp>
#include <atpomdp/solvers/sparse_pft/at_sparse_pft.hpp>
#include <atpomdp/solvers/tests/enumeration.hpp>

using namespace atpomdp;
using namespace atpomdp::testing;

namespace {

struct Tally {
  int later_steps = 0;
  int skips = 0;
  int wrong = 0;
  int false_bounds = 0;
};

// Plays episodes, and checks each skipped step against the full tree.
void play(const TableModel& model, const AgentOptions& options, int episodes, Tally& tally) {
  Agent agent{model, AtExact{model}, options};
  Rng world{7};
  for (int episode = 0; episode < episodes; ++episode) {
    agent.reset(Rng{});
    Belief belief = detail::while_running(model, model.start());
    Index state = model.sample_start(world);
    for (int step = 0; step < 10 && !model.terminal(state); ++step) {
      const auto [decision, skipped] = agent.act();
      tally.later_steps += step > 0 ? 1 : 0;
      if (skipped) {
        const Dense values = lower_bounds(Exact{model}.plan(belief, {options.horizon_at(step)}));
        ++tally.skips;
        tally.wrong += loss(values, decision.action) > 1e-8 ? 1 : 0;
        tally.false_bounds += brackets(decision, values, 1e-8) ? 0 : 1;
      }
      const auto outcome = model.step(state, decision.action, world);
      agent.observe(outcome.observation);
      belief =
          detail::while_running(model, update(model, belief, decision.action, outcome.observation));
      state = outcome.next;
    }
  }
}

AgentOptions skipping(SkipRule rule, int horizon, int depth = 1) {
  return {
      .horizon = horizon, .skip = SkipOptions{.rule = rule, .depth = depth}, .concurrent = false};
}

// The sensors are weak, or `ratio` would hardly ever skip.
Tally on_random_models(SkipRule rule, double sensor_zeros, int models) {
  Tally tally;
  for (int seed = 0; seed < models; ++seed) {
    const TableModel model = random_model(seed, {.states = 3,
                                                 .zeros = 0.7,
                                                 .sensor_zeros = sensor_zeros,
                                                 .blur = 10,
                                                 .rewards = {seed % 4 == 0 ? -3.0 : 0.0, 10},
                                                 .terminal = seed % 7 == 0});
    AgentOptions options = skipping(rule, 1 + seed % 3, 1 + seed / 3 % 3);
    if (seed % 5 == 0) options.steps = 10;
    play(model, options, 3, tally);
  }
  return tally;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(skipping_replanning)

BOOST_AUTO_TEST_CASE(the_safe_rules_skip_and_are_never_wrong) {
  const TableModel beacon = make_beacon();
  const TableModel tunnel = make_tunnel({{"sensor_noise", "0.02"}});
  for (const SkipRule rule : {SkipRule::ratio, SkipRule::posterior}) {
    std::vector<Tally> tallies{
        on_random_models(rule, 0, 500), on_random_models(rule, 0.4, 500), {}, {}};
    play(beacon, skipping(rule, 3, 2), 8, tallies[2]);
    play(tunnel, skipping(rule, 2, 2), 30, tallies[3]);
    int skips = 0;
    for (const Tally& tally : tallies) {
      BOOST_TEST_MESSAGE(tally.skips << " skips in " << tally.later_steps << " steps");
      BOOST_TEST(tally.skips > 50);
      BOOST_TEST(tally.wrong == 0);
      BOOST_TEST(tally.false_bounds == 0);
      skips += tally.skips;
    }
    BOOST_TEST(skips >= 10'000);
  }
}

BOOST_AUTO_TEST_CASE(the_published_rule_goes_wrong_where_the_sensor_has_zeros) {
  const Tally tally = on_random_models(SkipRule::published, 0.4, 500);
  BOOST_TEST_MESSAGE(tally.wrong << " wrong of " << tally.skips << " skips");
  BOOST_TEST(tally.wrong > 0);
}

BOOST_AUTO_TEST_CASE(sequences_come_with_their_prefixes_and_their_own_actions) {
  const TableModel model = tiger();
  Agent agent{model, AtExact{model}, skipping(SkipRule::posterior, 1, 2)};
  agent.act();
  std::map<std::vector<Index>, Action> found;
  for (const Skip& skip : agent.skips()) found[skip.observations] = skip.decision.action;
  const std::map<std::vector<Index>, Action> expected{{{0}, 0},    {{1}, 0},    {{0, 0}, 2},
                                                      {{0, 1}, 0}, {{1, 0}, 0}, {{1, 1}, 1}};
  BOOST_TEST((found == expected));
}

BOOST_AUTO_TEST_CASE(a_tiny_factor_does_not_magnify_rounding_into_a_skip) {
  Tables tables;
  tables.state_names = tables.action_names = tables.observation_names = numbered("n", 2);
  tables.start = Belief{{{0, 1}, {1, 1e-17}}};
  tables.rewards = {-1, -1, -1, 0};
  for (Index row = 0; row < 4; ++row) {
    tables.transitions.add_row({{row / 2, 1}});
    tables.observations.add_row({{0, row < 2 ? 1 : 0.5}, {1, row < 2 ? 1e-20 : 0.5}});
  }
  const TableModel model{tables};
  Agent agent{model, AtExact{model}, skipping(SkipRule::ratio, 1)};
  agent.act();
  agent.observe(1);
  BOOST_TEST(agent.act().decision.action == 1);
}

BOOST_AUTO_TEST_CASE(a_deep_check_keeps_to_its_memory_cap) {
  const TableModel model = random_model(1, {.sensor_zeros = 0});
  AgentOptions options = skipping(SkipRule::posterior, 2, 30);
  options.skip->memory = 100'000;
  Agent agent{model, AtExact{model}, options};
  agent.act();
  BOOST_TEST(agent.skips().size() > 10);
  BOOST_TEST(agent.skips().size() < 100'000 / sizeof(Skip));
}

BOOST_AUTO_TEST_CASE(only_allowed_observations_are_checked) {
  const TableModel model = tiger();
  const auto allowed = [&](const SkipOptions& skip) {
    Agent agent{model, AtExact{model}, {.horizon = 1, .skip = skip}};
    agent.reset(Rng{}, Belief{{{0, 0.3}, {1, 0.7}}});  // "right" is heard with probability 0.64
    agent.act();
    std::vector<Index> firsts;
    for (const Skip& found : agent.skips()) firsts.push_back(found.observations.front());
    return firsts;
  };
  BOOST_TEST((allowed({.observations = 1}) == std::vector<Index>{1}));
  BOOST_TEST((allowed({.mass = 0.6}) == std::vector<Index>{1}));
  BOOST_TEST((allowed({.mass = 0.7}) == std::vector<Index>{1, 0}));
  BOOST_TEST(allowed({.seconds = 0}).empty());
  BOOST_CHECK_THROW(allowed({.depth = 0}), InputError);
}

BOOST_AUTO_TEST_CASE(a_sampled_solver_only_estimates_its_skips) {
  const TableModel model = make_beacon();
  for (const SkipRule rule : {SkipRule::ratio, SkipRule::posterior}) {
    Agent agent{model, AtSparsePft{model}, skipping(rule, 2)};
    agent.act();
    BOOST_TEST(!agent.skips().empty());
    for (const Skip& skip : agent.skips())
      BOOST_TEST((skip.decision.guarantee == Guarantee::estimated));
  }
}

BOOST_AUTO_TEST_CASE(the_audit_agrees_with_enumeration) {
  for (int seed = 0; seed < 100; ++seed) {
    const TableModel model = varied_model(seed);
    const Dense optimal = optimal_values(model, model.start(), 4);
    for (Action action = 0; action < optimal.size(); ++action) {
      AtExact solver{model};
      BOOST_TEST(
          (detail::audit(solver, model.start(), action, {4}) == (loss(optimal, action) < 1e-10)),
          "seed " << seed);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
