#include <boost/test/unit_test.hpp>

#include <atpomdp/core/bayes.hpp>
#include <atpomdp/core/tests/random_models.hpp>
#include <atpomdp/solvers/sparse_pft/at_sparse_pft.hpp>
#include <atpomdp/solvers/sparse_pft/sparse_pft.hpp>
#include <atpomdp/solvers/tests/enumeration.hpp>

using namespace atpomdp;
using namespace atpomdp::testing;

namespace {

ParticleBelief<Simulator::State> many_from_start(const Simulator& model) {
  Rng rng{5};
  return sample_start_belief(model, 5000, rng);
}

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
    check(AtSparsePft{model, {.particles = 2000, .observations = 500}}.plan(model.start(), {3}));
    check(AtSparsePft{model, {.particles = 2000, .observations = 500, .tables = false}}.plan(
        model.start(), {3}));
    const WeighingSimulator simulator{model};
    if (seed < 8)
      check(AtSparsePft{simulator, {.particles = 2000, .observations = 500}}.plan(
          many_from_start(simulator), {3}));
  }
}

BOOST_AUTO_TEST_CASE(bounds_that_cross_still_end_in_separation) {
  for (int seed = 0; seed < 500; ++seed) {
    const TableModel model = varied_model(seed);
    AtSparsePft solver{model, {.particles = 3, .observations = 2, .tables = seed % 4 == 0}};
    const Decision decision = solver.plan(model.start(), {.horizon = 5, .rng = Rng(seed)});
    BOOST_TEST((decision.guarantee == Guarantee::estimated), "seed " << seed);
    for (const Interval value : decision.bounds) BOOST_TEST(value.lower <= value.upper);
  }
}

BOOST_AUTO_TEST_CASE(refinement_samples_each_edge_once) {
  const TableModel model = tiger();
  const Decision decision = AtSparsePft{model}.plan(model.start(), {.horizon = 6, .enough = never});
  BOOST_TEST(decision.closed_edges > 10U);
  BOOST_TEST(decision.particle_steps == 100 * decision.closed_edges);
}

BOOST_AUTO_TEST_CASE(budgets_and_caps_are_kept) {
  const TableModel model = random_model(1, {.states = 20, .twins = true});
  const Request request{8, {.edges = 20}};
  const Decision baseline = SparsePft{model}.plan(model.start(), request);
  BOOST_TEST(baseline.closed_edges <= 20U);
  BOOST_TEST(std::isnan(baseline.bounds[0].lower));
  BOOST_TEST(AtSparsePft{model}.plan(model.start(), request).closed_edges <= 20U);
  const Request endless{.horizon = 12, .enough = never};
  BOOST_TEST(
      (AtSparsePft{model, {.memory = 100'000}}.plan(model.start(), endless).bytes < 110'000U));
  BOOST_CHECK_THROW((SparsePft{model, {.particles = 1'000'000, .memory = 1'000'000}}), InputError);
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
