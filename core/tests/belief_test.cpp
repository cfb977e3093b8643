#include <boost/test/unit_test.hpp>
#include <cmath>

#include <atpomdp/core/bayes.hpp>
#include <atpomdp/core/decision.hpp>
#include <atpomdp/core/particle_filter.hpp>
#include <atpomdp/core/tests/random_models.hpp>
#include <atpomdp/core/topology.hpp>

using namespace atpomdp;
using namespace atpomdp::testing;

BOOST_AUTO_TEST_CASE(a_belief_is_normalised_and_merged) {
  const Belief belief{{{3, 1}, {1, 2}, {3, 1}, {2, 0}}};
  BOOST_TEST((std::vector(belief.entries().begin(), belief.entries().end()) ==
              std::vector<Entry>{{1, 0.5}, {3, 0.5}}));
  BOOST_CHECK_THROW((Belief{{{0, -1}, {1, 2}}}), InputError);
  BOOST_CHECK_THROW((Belief{{Entry{0, 0}}}), InputError);
}

BOOST_AUTO_TEST_CASE(bayes_rule_on_tiger) {
  const TableModel model = tiger();
  const Belief once = update(model, model.start(), 0, 0);
  BOOST_CHECK_CLOSE(once.probability(0), 0.85, 1e-10);
  BOOST_CHECK_CLOSE(update(model, once, 0, 0).probability(0), 0.7225 / 0.745, 1e-10);
  BOOST_CHECK_CLOSE(outcomes(model, once, 0).front().probability, 0.745, 1e-10);
  const TableModel sharp = tiger(1);
  BOOST_CHECK_THROW(update(sharp, Belief::certain(0), 0, 1), InputError);
}

BOOST_AUTO_TEST_CASE(tables_that_do_not_add_up_are_refused) {
  Tables tables = tiger().tables();
  tables.transitions = {};
  for (int row = 0; row < 6; ++row) tables.transitions.add_row({{0, 0.9}});
  BOOST_CHECK_THROW(TableModel{tables}, InputError);
}

template <class Model>
double filtered_left(const Model& model) {
  ParticleFilter filter{model, 50'000, Rng{1}};
  for (const int heard : {0, 1, 0, 0}) filter.update(0, heard);
  double left = 0;
  for (const auto& [state, weight] : filter.belief().particles())
    left += state.hidden == 0 ? weight : 0;
  return left;
}

BOOST_AUTO_TEST_CASE(particle_filters_agree_with_bayes) {
  const TableModel model = tiger();
  BOOST_TEST(std::abs(filtered_left(Simulator{model}) - 0.7225 / 0.745) < 0.005);
  BOOST_TEST(std::abs(filtered_left(WeighingSimulator{model}) - 0.7225 / 0.745) < 0.005);
}

BOOST_AUTO_TEST_CASE(a_filter_that_runs_out_recovers_and_counts_it) {
  const TableModel model = tiger(1);
  ParticleFilter filter{model, 1, Rng{1}};
  const Index other = 1 - filter.belief().particles().front().state;
  filter.update(0, other);
  BOOST_TEST(filter.recoveries() == 1U);
  BOOST_TEST(filter.ignored() == 0U);
  BOOST_TEST(filter.belief().particles().front().state == other);
  filter.update(0, 1 - other);  // contradicts a perfect sensor
  BOOST_TEST(filter.recoveries() == 2U);
  BOOST_TEST(filter.ignored() == 1U);
}

BOOST_AUTO_TEST_CASE(split_streams_ignore_what_was_drawn) {
  Rng used{7};
  used();
  BOOST_TEST(used.split(3)() == Rng{7}.split(3)());
  BOOST_TEST(used.split(3)() != used.split(4)());
  double sum = 0;
  double products = 0;
  for (int label = 0; label < 40'000; ++label) {
    const double first = used.split(label).uniform() - 0.5;
    sum += first;
    products += first * (used.split(label + 1).uniform() - 0.5);
  }
  BOOST_TEST(std::abs(sum) < 4 * std::sqrt(40'000 / 12.0));
  BOOST_TEST(std::abs(products) < 4 * std::sqrt(40'000.0) / 12);
}

BOOST_AUTO_TEST_CASE(topologies_mark_edges) {
  BOOST_TEST((Topology::patterns(3) == std::vector<std::string>{"oo", "co", "oc", "cc"}));
  BOOST_CHECK_THROW(Topology{"cx"}, InputError);
  BOOST_CHECK_THROW(Topology::for_horizon("co", 4), InputError);
  using Turns = std::vector<Topology::Turn>;
  Topology topology;
  topology.close(Turns{{1}}, 2);
  BOOST_TEST(topology.closed(Turns{{1}}, 2));
  BOOST_TEST(topology.closed(Turns{{1, 5}}, 2));
  BOOST_TEST(!topology.closed(Turns{{0}}, 2));
  BOOST_TEST(!topology.closed(Turns{}, 1));
}

BOOST_AUTO_TEST_CASE(separation_and_regret) {
  const auto decide = [](const std::vector<Interval>& bounds, double epsilon) {
    return detail::decide(bounds, epsilon, Guarantee::certified);
  };
  BOOST_TEST((decide({{1, 1}, {1, 1}}, 0).guarantee == Guarantee::certified));
  BOOST_TEST((decide({{1, 3}, {0, 2}}, 0).guarantee == Guarantee::none));
  BOOST_TEST(decide({{1, 3}, {0, 2}}, 0).regret_bound.value() == 1);
  // The action with the best lower bound is not the one that separates.
  BOOST_TEST(decide({{1, 1.2}, {0.9, 5}}, 0.5).action == 1U);
  // Tiny rewards are not mistaken for rounding error.
  BOOST_TEST((decide({{1e-13, 3e-13}, {0, 2e-13}}, 0).guarantee == Guarantee::none));
}
