#include <boost/test/unit_test.hpp>

#include <atpomdp/core/bayes.hpp>
#include <atpomdp/core/tests/random_models.hpp>
#include <atpomdp/domains/beacon.hpp>
#include <atpomdp/domains/rocksample.hpp>
#include <atpomdp/solvers/agent.hpp>
#include <atpomdp/solvers/detail/bounds/table_options.hpp>
#include <atpomdp/solvers/exact/at_exact.hpp>
#include <atpomdp/solvers/exact/exact.hpp>
#include <atpomdp/solvers/qmdp/qmdp.hpp>
#include <atpomdp/solvers/tests/enumeration.hpp>

using namespace atpomdp;
using namespace atpomdp::testing;

namespace {

// Closes an edge at the end of a random walk through the topology's own tree.
void close_at_random(Topology& topology, const TableModel& model, int horizon, Rng& rng) {
  std::vector<Topology::Turn> history;
  for (auto depth = rng.below(horizon - 1); depth > 0; --depth) {
    Topology::Turn turn{rng.below(model.action_count())};
    if (topology.closed(history, turn.action))
      turn.observation = rng.below(model.observation_count());
    history.push_back(turn);
  }
  topology.close(history, rng.below(model.action_count()));
}

bool nested(const Decision& inner, const Decision& outer) {
  return std::ranges::equal(inner.bounds, outer.bounds, [](Interval in, Interval out) {
    return in.lower >= out.lower - 1e-9 && in.upper <= out.upper + 1e-9;
  });
}

}  // namespace

BOOST_AUTO_TEST_SUITE(exact)

BOOST_AUTO_TEST_CASE(the_full_tree_and_qmdp_match_their_definitions) {
  for (int seed = 0; seed < 100; ++seed) {
    const TableModel model = varied_model(seed);
    const int horizon = 1 + seed % 4;
    const Dense optimal = optimal_values(model, model.start(), horizon);
    BOOST_TEST(distance(Exact{model}.plan(model.start(), {horizon}), optimal, optimal) < 1e-9);
    const Dense revealed =
        enumerate(model, dense(model, model.start()), std::string(horizon - 1, 's'));
    BOOST_TEST(distance(Qmdp{model}.plan(model.start(), {horizon}), revealed, revealed) < 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(each_pattern_gives_the_papers_bounds) {
  for (int seed = 0; seed < 30; ++seed) {
    const TableModel model = varied_model(seed);
    const Dense start = dense(model, model.start());
    const int horizon = seed < 5 ? 5 : 4;
    for (const std::string& pattern : Topology::patterns(horizon)) {
      const Decision decision =
          AtExact{model, {.topology = Topology{pattern}}}.plan(model.start(), {horizon});
      BOOST_TEST(distance(decision, enumerate(model, start, pattern),
                          enumerate(model, start, revealing(pattern))) < 1e-9,
                 "seed " << seed << ", pattern " << pattern);
    }
  }
}

BOOST_AUTO_TEST_CASE(random_topologies_bracket_and_tighten) {
  int tightened = 0;
  for (int seed = 0; seed < 60; ++seed) {
    const TableModel model = varied_model(seed);
    const Dense optimal = optimal_values(model, model.start(), 4);
    Rng rng(seed);
    Topology topology;
    Decision last = AtExact{model, {.topology = topology}}.plan(model.start(), {4});
    for (int round = 0; round < 25; ++round) {
      close_at_random(topology, model, 4, rng);
      const Decision next = AtExact{model, {.topology = topology}}.plan(model.start(), {4});
      BOOST_TEST(brackets(next, optimal));
      BOOST_TEST(nested(next, last));
      tightened += nested(last, next) ? 0 : 1;
      last = next;
    }
  }
  BOOST_TEST(tightened > 100);
}

BOOST_AUTO_TEST_CASE(closing_every_edge_one_by_one_gives_the_optimal_values) {
  const TableModel model = random_model(1);
  Topology topology;
  for (Action first = 0; first < 3; ++first) {
    topology.close({}, first);
    for (Action second = 0; second < 3; ++second)
      topology.close(std::vector<Topology::Turn>{{first}}, second);
  }
  const Dense optimal = optimal_values(model, model.start(), 3);
  BOOST_TEST(distance(AtExact{model, {.topology = topology}}.plan(model.start(), {3}), optimal,
                      optimal) < 1e-9);
}

BOOST_AUTO_TEST_CASE(refinement_certifies_an_optimal_action_even_on_ties) {
  for (int seed = 0; seed < 400; ++seed) {
    const TableModel model = varied_model(seed);
    const int horizon = 1 + seed / 2 % 6;
    const Dense optimal = optimal_values(model, model.start(), horizon);
    const Decision decision = AtExact{model}.plan(model.start(), {horizon});
    BOOST_TEST((decision.guarantee == Guarantee::certified), "seed " << seed);
    BOOST_TEST(brackets(decision, optimal), "seed " << seed);
    BOOST_TEST(loss(optimal, decision.action) < 1e-9, "seed " << seed);
    const Decision whole =
        AtExact{model}.plan(model.start(), {.horizon = horizon, .enough = never});
    BOOST_TEST(distance(whole, optimal, optimal) < 1e-9, "seed " << seed);
  }
}

BOOST_AUTO_TEST_CASE(any_cut_off_leaves_true_bounds_and_a_true_regret) {
  int unfinished = 0;
  for (int seed = 0; seed < 60; ++seed) {
    const TableModel model =
        random_model(seed, {.rewards = {0, 1}, .terminal = seed % 2 == 0, .twins = seed % 3 == 0});
    const Dense optimal = optimal_values(model, model.start(), 5);
    const auto check = [&](const Decision& decision) {
      BOOST_TEST(brackets(decision, optimal));
      BOOST_TEST(loss(optimal, decision.action) <= decision.regret_bound.value() + 1e-9);
      unfinished += decision.guarantee == Guarantee::none ? 1 : 0;
    };
    Decision last = AtExact{model}.plan(model.start(), {5, {.seconds = 0}});
    check(last);
    for (const std::uint64_t edges : {0, 1, 3, 10, 30}) {
      const Request request{5, {.edges = edges}};
      const Decision refined = AtExact{model}.plan(model.start(), request);
      for (const Decision& decision :
           {refined, Exact{model}.plan(model.start(), request),
            AtExact{model, {.topology = Topology{"cocc"}}}.plan(model.start(), request)}) {
        check(decision);
        BOOST_TEST(decision.closed_edges <= edges);
      }
      BOOST_TEST(nested(refined, std::exchange(last, refined)));
    }
    check(AtExact{model, {.memory = 5000}}.plan(model.start(), {5}));
  }
  BOOST_TEST(unfinished > 300);
}

// A bet that is worthless without knowing the state makes the tables' bounds dwarf the true ones.
BOOST_AUTO_TEST_CASE(huge_table_bounds_leave_no_rounding_error_in_shared_ones) {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    const TableModel later = random_model(seed, {.states = 2,
                                                 .observations = 2,
                                                 .zeros = 0,
                                                 .sensor_zeros = 0,
                                                 .blur = 1,
                                                 .rewards = {0, 1}});
    Tables tables = later.tables();
    tables.state_names = numbered("s", 6);
    tables.start = Belief{{{4, 1}, {5, 1}}};
    for (Index state = 2; state < 6; ++state) {
      for (Action action = 0; action < 3; ++action) {
        tables.transitions.add_row({{state - 2, 1}});
        tables.observations.add_row(later.observations(action, state % 2));
        tables.rewards.push_back(state > 3 || action == 2 ? 0.001 * action
                                 : action == state % 2    ? 1e16
                                                          : -1e18);
      }
    }
    const TableModel model{tables};
    const Dense values = lower_bounds(Exact{model}.plan(model.start(), {6}));
    BOOST_TEST(brackets(AtExact{model}.plan(model.start(), {6}), values, 1e-8));
  }
}

BOOST_AUTO_TEST_CASE(thousands_of_actions_need_no_quadratic_table) {
  const TableModel model = random_model(1, {.states = 2, .actions = 20'000});
  const Decision decision = AtExact{model}.plan(model.start(), {2, {.edges = 10}});
  BOOST_TEST(decision.bounds[decision.action].lower > 15);
}

BOOST_AUTO_TEST_CASE(the_memory_cap_stops_the_search) {
  const TableModel model =
      random_model(3, {.states = 30, .observations = 8, .rewards = {0, 1}, .twins = true});
  const Decision decision =
      AtExact{model, {.memory = 1'000'000}}.plan(model.start(), {.horizon = 12, .enough = never});
  BOOST_TEST(decision.bytes >= 1'000'000U);
  BOOST_TEST(decision.bytes < 1'100'000U);
}

BOOST_AUTO_TEST_CASE(epsilon_bounds_the_loss) {
  for (int seed = 0; seed < 100; ++seed) {
    const TableModel model = varied_model(seed);
    const Decision decision = AtExact{model, {.epsilon = 0.5}}.plan(model.start(), {5});
    BOOST_TEST((decision.guarantee == Guarantee::certified));
    BOOST_TEST(loss(optimal_values(model, model.start(), 5), decision.action) <= 0.5);
  }
}

BOOST_AUTO_TEST_CASE(what_is_kept_between_decisions_stays_true) {
  for (int seed = 0; seed < 40; ++seed) {
    const TableModel model = seed % 4 == 0 ? tiger(0.6 + 0.01 * seed) : varied_model(seed);
    AtExact solver{model};
    Rng rng(seed);
    Belief belief = model.start();
    for (int step = 0; step < 15; ++step) {
      const int horizon = 2 + static_cast<int>(rng.below(4));
      const Decision decision = solver.plan(
          belief, {.horizon = horizon, .budget = {.edges = rng.below(40)}, .enough = never});
      BOOST_TEST(brackets(decision, optimal_values(model, belief, horizon)), "seed " << seed);
      const auto futures = outcomes(model, belief, decision.action);
      belief = futures[rng.below(futures.size())].belief;
    }
  }
}

BOOST_AUTO_TEST_CASE(reset_forgets_everything) {
  const TableModel model = make_beacon();
  AtExact solver{model};
  const Decision first = solver.plan(model.start(), {7});
  BOOST_TEST(solver.plan(model.start(), {7}).closed_edges == 0U);
  solver.reset();
  const Decision again = solver.plan(model.start(), {7});
  BOOST_TEST(first.closed_edges > 0U);
  BOOST_TEST(again.closed_edges == first.closed_edges);
  BOOST_TEST((again.bounds == first.bounds));
}

BOOST_AUTO_TEST_CASE(tail_bounds_bracket_the_infinite_horizon_value) {
  for (int seed = 0; seed < 40; ++seed) {
    // Beyond eight steps, a discount of 0.2 leaves less than 4e-5.
    const TableModel model = random_model(
        seed, {.actions = 2, .observations = 2, .discount = 0.2, .terminal = seed % 2 == 0});
    const Dense nearly = optimal_values(model, model.start(), 8);
    for (const int horizon : {1, 3, 20}) {
      const Request request{.horizon = horizon, .budget = {.edges = 300}, .enough = never};
      const Decision decision = AtExact{model, {.tail = true}}.plan(model.start(), request);
      BOOST_TEST(brackets(decision, nearly, 4e-5));
      if (horizon == 20) BOOST_TEST(loss(nearly, decision.action) < 1e-4);
    }
  }
  // Tiger's optimal value at the start is known to be 19.3714.
  const TableModel model = tiger();
  const Request request{.horizon = 100, .budget = {.edges = 500}, .enough = [](auto bounds) {
                          return bounds[0].gap() < 1e-4;
                        }};
  const Decision decision = AtExact{model, {.tail = true}}.plan(model.start(), request);
  BOOST_CHECK_CLOSE(decision.bounds[0].lower, 19.3714, 1e-2);
  BOOST_CHECK_CLOSE(decision.bounds[0].upper, 19.3714, 1e-2);
  const TableModel undiscounted = varied_model(0);
  BOOST_CHECK_THROW((AtExact{undiscounted, {.tail = true}}), InputError);
}

BOOST_AUTO_TEST_CASE(a_large_model_with_no_stored_rows_agrees_with_the_full_tree) {
  const RockSample model = make_rocksample({{"size", "7"}, {"rocks", "10"}});
  BOOST_TEST(detail::is_large(model));
  const Dense optimal = lower_bounds(Exact{model}.plan(model.start(), {4}));
  BOOST_TEST(distance(AtExact{model}.plan(model.start(), {.horizon = 4, .enough = never}), optimal,
                      optimal) < 1e-9);
}

// The mean return of a certified planner that looks to the end is the optimal value.
BOOST_AUTO_TEST_CASE(certified_play_earns_the_optimal_value) {
  const TableModel model = random_model(5);
  constexpr int kSteps = 5;
  constexpr int kTrials = 3000;
  Agent agent{model, AtExact{model}, {.horizon = kSteps, .steps = kSteps}};
  double sum = 0;
  double squares = 0;
  Rng world{1};
  for (int trial = 0; trial < kTrials; ++trial) {
    agent.reset(Rng{});
    Index state = model.sample_start(world);
    double earned = 0;
    for (int step = 0; step < kSteps; ++step) {
      const auto [next, observation, reward] =
          model.step(state, agent.act().decision.action, world);
      agent.observe(observation);
      earned += std::pow(model.discount(), step) * reward;
      state = next;
    }
    sum += earned;
    squares += earned * earned;
  }
  const double mean = sum / kTrials;
  const double error = std::sqrt((squares / kTrials - mean * mean) / kTrials);
  BOOST_TEST(std::abs(mean - std::ranges::max(optimal_values(model, model.start(), kSteps))) <
             4 * error);
}

BOOST_AUTO_TEST_CASE(bad_requests_are_refused) {
  const TableModel model = tiger();
  BOOST_CHECK_THROW(AtExact{model}.plan(model.start(), {0}), InputError);
  BOOST_CHECK_THROW((void)Exact{model}.plan(Belief::certain(2), {2}), InputError);
  BOOST_CHECK_THROW((AtExact{model, {.epsilon = -1}}), InputError);
}

BOOST_AUTO_TEST_SUITE_END()
