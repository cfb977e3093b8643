#include <boost/test/unit_test.hpp>

#include <atpomdp/core/bayes.hpp>
#include <atpomdp/core/tests/random_models.hpp>
#include <atpomdp/solvers/sparse_pft/at_sparse_pft.hpp>
#include <atpomdp/solvers/sparse_pft/detail/open_edges.hpp>
#include <atpomdp/solvers/sparse_pft/sparse_pft.hpp>
#include <atpomdp/solvers/tests/enumeration.hpp>

using namespace atpomdp;
using namespace atpomdp::testing;

namespace {

ParticleBelief<Simulator::State> many_from_start(const Simulator& model) {
  Rng rng{5};
  return sample_start_belief(model, 5000, rng);
}

// A corridor with a prize for stopping at its far end, and a fine for stopping sooner. It has no
// tables, no bounds, and nothing to see.
struct Corridor {
  struct State {
    int place = 0;
    bool stopped = false;
  };
  using Observation = double;
  static constexpr int kLength = 25;
  std::function<void()> on_weighing = [] {};

  static std::size_t action_count() { return 3; }  // wait, go on, stop
  static double discount() { return 0.99; }
  static Interval reward_range() { return {-1, 10}; }
  static bool terminal(const State& state) { return state.stopped; }
  static State sample_start(Rng& /*rng*/) { return {}; }
  static Step<State, double> step(State state, Action action, Rng& rng) {
    if (action == 2)
      return {{state.place, true}, rng.uniform(), state.place < kLength ? -1.0 : 10.0};
    return {{state.place + static_cast<int>(action)}, rng.uniform(), 0};
  }
  double likelihood(Action /*action*/, const State& /*next*/, double /*seen*/) const {
    on_weighing();
    return 1;
  }
  static Action rollout_action(const State& state, Rng& /*rng*/) {
    return state.place < kLength ? 1 : 2;
  }
};

constexpr std::array kAlgorithms{PftAlgorithm::deep, PftAlgorithm::paper};

}  // namespace

BOOST_AUTO_TEST_SUITE(sparse_pft)

BOOST_AUTO_TEST_CASE(many_samples_approach_the_optimal_values) {
  for (int seed = 0; seed < 12; ++seed) {
    const TableModel model = varied_model(seed);
    const Dense optimal = optimal_values(model, model.start(), 3);
    const SparsePftOptions options{.particles = 5000, .observations = 2000};
    const Decision decision = SparsePft{model, options}.plan(model.start(), {3});
    BOOST_TEST(distance(decision, optimal, optimal) < 0.25);
    BOOST_TEST((decision.guarantee == Guarantee::none));
    const WeighingSimulator simulator{model};
    BOOST_TEST(distance(SparsePft{simulator, options}.plan(many_from_start(simulator), {3}),
                        optimal, optimal) < 0.4);
  }
}

BOOST_AUTO_TEST_CASE(a_fixed_pattern_estimates_the_papers_bounds) {
  for (int seed = 0; seed < 6; ++seed) {
    const TableModel model = varied_model(seed);
    const Dense start = dense(model, model.start());
    for (const std::string& pattern : Topology::patterns(4)) {
      AtSparsePft solver{
          model,
          {.particles = 4000, .observations = 1000, .pattern = pattern, .tables = seed % 2 == 0}};
      BOOST_TEST(distance(solver.plan(model.start(), {4}), enumerate(model, start, pattern),
                          enumerate(model, start, revealing(pattern))) < 0.4,
                 "seed " << seed << ", " << pattern);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_limit_that_is_never_met_changes_no_bound) {
  const TableModel model = random_model(3);
  AtSparsePft solver{model, {.particles = 20, .observations = 3, .pattern = "oocc"}};
  BOOST_CHECK(solver.plan(model.start(), {5, {.seconds = 1e6}}).bounds ==
              solver.plan(model.start(), {5}).bounds);
}

BOOST_AUTO_TEST_CASE(all_closed_is_the_baseline_sample_for_sample) {
  for (int seed = 0; seed < 20; ++seed) {
    const TableModel model = varied_model(seed);
    const Request request{.horizon = 4, .rng = Rng(seed)};
    const Dense values = lower_bounds(SparsePft{model}.plan(model.start(), request));
    BOOST_TEST(distance(AtSparsePft{model, {.pattern = "ccc"}}.plan(model.start(), request), values,
                        values) < 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(refinement_ends_with_an_estimate_near_the_best) {
  for (int seed = 0; seed < 40; ++seed) {
    const TableModel model = varied_model(seed);
    const Dense optimal = optimal_values(model, model.start(), 3);
    const auto check = [&](const Decision& decision) {
      BOOST_TEST((decision.guarantee == Guarantee::estimated));
      BOOST_TEST(!decision.regret_bound.has_value());
      BOOST_TEST(loss(optimal, decision.action) < 0.5);
    };
    for (const PftAlgorithm algorithm : kAlgorithms) {
      SparsePftOptions options{.particles = 2000,
                               .observations = algorithm == PftAlgorithm::paper ? 500U : 50U,
                               .algorithm = algorithm};
      check(AtSparsePft{model, options}.plan(model.start(), {3}));
      const WeighingSimulator simulator{model};
      if (seed < 8) check(AtSparsePft{simulator, options}.plan(many_from_start(simulator), {3}));
      options.tables = false;
      check(AtSparsePft{model, options}.plan(model.start(), {3}));
    }
  }
}

BOOST_AUTO_TEST_CASE(bounds_that_cross_still_end_in_separation) {
  for (int seed = 0; seed < 500; ++seed) {
    const TableModel model = varied_model(seed);
    AtSparsePft solver{model,
                       {.particles = 3,
                        .observations = 2,
                        .tables = seed % 4 == 0,
                        .algorithm = kAlgorithms[seed / 4 % 2]}};
    const Decision decision = solver.plan(model.start(), {.horizon = 5, .rng = Rng(seed)});
    BOOST_TEST((decision.guarantee == Guarantee::estimated), "seed " << seed);
    for (const Interval value : decision.bounds) BOOST_TEST(value.lower <= value.upper);
  }
}

BOOST_AUTO_TEST_CASE(refinement_samples_each_edge_once) {
  const TableModel model = tiger();
  const Decision decision = AtSparsePft{model, {.algorithm = PftAlgorithm::paper}}.plan(
      model.start(), {.horizon = 6, .enough = never});
  BOOST_TEST(decision.closed_edges > 10U);
  BOOST_TEST(decision.particle_steps == 100 * decision.closed_edges);
}

BOOST_AUTO_TEST_CASE(budgets_and_caps_are_kept) {
  const TableModel model = random_model(1, {.states = 20, .twins = true});
  const Request request{8, {.edges = 20}};
  const Decision baseline = SparsePft{model}.plan(model.start(), request);
  BOOST_TEST(baseline.closed_edges <= 20U);
  BOOST_TEST(std::isnan(baseline.bounds[0].lower));
  for (const PftAlgorithm algorithm : kAlgorithms) {
    BOOST_TEST(
        (AtSparsePft{model, {.algorithm = algorithm}}.plan(model.start(), request).closed_edges <=
         20U));
    AtSparsePft capped{model, {.memory = 100'000, .algorithm = algorithm}};
    BOOST_TEST(capped.plan(model.start(), {.horizon = 12, .enough = never}).bytes < 110'000U);
    // The paper's open edges alone would take 3^30 steps.
    AtSparsePft blind{model, {.tables = false, .algorithm = algorithm}};
    BOOST_TEST(blind.plan(model.start(), {30, {.edges = 1}}).particle_steps < 1'000'000U);
  }
  BOOST_CHECK_THROW((SparsePft{model, {.particles = 1'000'000, .memory = 1'000'000}}), InputError);
}

// The model cancels the search, and counts how much more it is asked.
BOOST_AUTO_TEST_CASE(a_cancelled_search_stops_within_one_edge) {
  std::atomic<bool> cancel;
  int asked = 0;
  const Corridor model{.on_weighing = [&] { cancel = ++asked > 0; }};
  const auto check = [&](auto solver) {
    cancel = false;
    asked = 0;
    solver.plan(ParticleBelief<Corridor::State>{{{{}, 1}}},
                {3, {.seconds = 1e6, .cancel = &cancel}});
    BOOST_TEST((asked > 0 && asked < 20'000));
  };
  check(SparsePft{model, {.particles = 2000, .observations = 2000}});
  check(AtSparsePft{model, {.particles = 2000, .observations = 2000}});
  check(AtSparsePft{model, {.particles = 2000, .observations = 2000, .pattern = "cc"}});
}

BOOST_AUTO_TEST_CASE(theorem_two_is_called_vacuous_when_it_is) {
  const auto confidence = [](std::size_t samples, int horizon) {
    return detail::sampling_confidence({.particles = samples, .observations = samples}, 2, {0, 1},
                                       1, horizon);
  };
  BOOST_TEST(confidence(100, 3).vacuous);
  BOOST_TEST(confidence(100'000, 2).vacuous);  // it claims an error of 0
  // L = 2, V = 3 and C = 400: 1 - 2 * 2 * 800^2 * exp(-400 / 18).
  BOOST_TEST(!confidence(400, 3).vacuous);
  BOOST_TEST(confidence(400, 3).error == 1);
  BOOST_CHECK_CLOSE(confidence(400, 3).probability, 1 - 4 * 640'000 * std::exp(-400 / 18.0), 1e-9);
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_AUTO_TEST_SUITE(deep_search)

BOOST_AUTO_TEST_CASE(thinning_keeps_heavy_entries_and_the_mean_of_light_ones) {
  const std::vector<Entry> given{{0, 0.6}, {1, 0.01}, {2, 0.09}, {3, 0.1}, {4, 0.15}, {5, 0.05}};
  constexpr int kDraws = 20'000;
  Dense means(given.size());
  Rng rng{1};
  for (int draw = 0; draw < kDraws; ++draw) {
    std::vector<Entry> entries = given;
    detail::thin(entries, 3, rng);
    BOOST_REQUIRE((entries.size() <= 3 && std::abs(entries.front().probability - 0.6) < 1e-9));
    for (const auto& [at, weight] : entries) means[at] += weight / kDraws;
  }
  for (const auto& [at, weight] : given) BOOST_TEST(std::abs(means[at] - weight) < 0.003);
}

BOOST_AUTO_TEST_CASE(with_room_for_every_state_it_finds_the_optimal_values) {
  for (int seed = 0; seed < 40; ++seed) {
    const TableModel model = varied_model(seed);
    const Dense optimal = optimal_values(model, model.start(), 4);
    AtSparsePft solver{model, {.particles = 1'000'000}};
    BOOST_TEST(distance(solver.plan(model.start(), {.horizon = 4, .enough = never}), optimal,
                        optimal) < 0.01,
               "seed " << seed);
  }
}

BOOST_AUTO_TEST_CASE(one_observation_makes_every_edge_open_and_many_close_it) {
  for (int seed = 0; seed < 8; ++seed) {
    const TableModel tables = random_model(seed, {.sensor_zeros = 0});
    const WeighingSimulator model{tables};
    Rng rng{5};
    const auto belief = sample_start_belief(model, 3000, rng);
    const auto values = [&](std::size_t observations) {
      return AtSparsePft{model, {.particles = 3000, .observations = observations, .merge = 0}}.plan(
          belief, {.horizon = 3, .enough = never});
    };
    const Dense blind = enumerate(tables, dense(tables, tables.start()), "oo");
    BOOST_TEST(distance(values(1), blind, blind) < 0.4, "seed " << seed);
    const Dense optimal = optimal_values(tables, tables.start(), 3);
    BOOST_TEST(distance(values(100), optimal, optimal) < 0.4, "seed " << seed);
  }
}

BOOST_AUTO_TEST_CASE(an_edge_costs_steps_in_proportion_to_the_horizon) {
  const TableModel tables = random_model(1);
  const WeighingSimulator model{tables};
  Rng rng{5};
  const auto belief = sample_start_belief(model, 100, rng);
  for (const int horizon : {20, 90}) {
    const Decision decision = AtSparsePft{model, {.particles = 20}}.plan(
        belief, {.horizon = horizon, .budget = {.edges = 50}});
    BOOST_TEST(decision.closed_edges == 50U);
    BOOST_TEST(decision.particle_steps < 50U * 20 * 12 * horizon);
  }
}

BOOST_AUTO_TEST_CASE(it_sees_a_prize_that_is_far_off) {
  const Corridor model{};
  const Decision decision = AtSparsePft{model, {.particles = 2, .optimism = 0}}.plan(
      ParticleBelief<Corridor::State>{{{{}, 1}}}, {.horizon = 90, .budget = {.edges = 20}});
  BOOST_TEST(decision.action == 1U);
  BOOST_CHECK_CLOSE(decision.bounds[1].lower, 10 * std::pow(0.99, Corridor::kLength), 1e-6);
}

BOOST_AUTO_TEST_CASE(the_first_blind_policies_are_the_best_of_many_actions) {
  Tables tables = random_model(3, {.actions = 40, .discount = 1}).tables();
  for (std::size_t at = 0; at < tables.rewards.size(); ++at)
    tables.rewards[at] = at % 40 == 2 ? 1 : 0;
  const TableModel model{tables};
  const Decision decision = AtSparsePft{model, {.tables = false, .optimism = 0}}.plan(
      model.start(), {.horizon = 30, .budget = {.edges = 0}});
  BOOST_TEST(decision.action == 2U);
  BOOST_CHECK_CLOSE(decision.bounds[2].lower, 30, 1e-9);
}

BOOST_AUTO_TEST_CASE(optimism_rises_with_certainty_but_leaves_a_gap) {
  const auto share = [](std::size_t particles, double optimism) {
    return detail::optimism_for(Dense(particles, 1.0 / particles), optimism);
  };
  BOOST_CHECK_CLOSE(share(10'000, 0.25), 0.25, 0.1);
  BOOST_CHECK_CLOSE(share(4, 0.0625), 0.125, 1e-9);
  BOOST_CHECK_CLOSE(share(1, 0.25), 0.5, 1e-9);
  BOOST_TEST(share(1, 0) == 0);
}

BOOST_AUTO_TEST_CASE(reset_forgets_the_sequences) {
  const TableModel model = random_model(2);
  AtSparsePft solver{model, {.particles = 10, .tables = false}};
  const Request request{.horizon = 30, .budget = {.edges = 30}};
  const Decision first = solver.plan(model.start(), request);
  solver.plan(Belief::certain(1), request);
  solver.reset();
  BOOST_TEST((solver.plan(model.start(), request).bounds == first.bounds));
}

BOOST_AUTO_TEST_CASE(settings_that_make_no_sense_are_refused) {
  const TableModel model = tiger();
  BOOST_CHECK_THROW((AtSparsePft{model, {.merge = 2}}), InputError);
  BOOST_CHECK_THROW((AtSparsePft{model, {.optimism = -1}}), InputError);
  BOOST_CHECK_THROW((AtSparsePft{model, {.algorithm = PftAlgorithm::paper, .tail = true}}),
                    InputError);
  const TableModel undiscounted = varied_model(0);
  BOOST_CHECK_THROW((AtSparsePft{undiscounted, {.tail = true}}), InputError);
}

BOOST_AUTO_TEST_SUITE_END()
