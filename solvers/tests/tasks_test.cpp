// Results must not depend on the thread count. Each search is large enough to spawn tasks.
#include <boost/test/unit_test.hpp>

#include <atpomdp/core/tests/random_models.hpp>
#include <atpomdp/domains/tag.hpp>
#include <atpomdp/solvers/agent.hpp>
#include <atpomdp/solvers/exact/at_exact.hpp>
#include <atpomdp/solvers/exact/exact.hpp>
#include <atpomdp/solvers/pomcp/at_pomcp.hpp>
#include <atpomdp/solvers/sparse_pft/at_sparse_pft.hpp>
#include <atpomdp/solvers/sparse_pft/sparse_pft.hpp>
#include <atpomdp/solvers/tests/enumeration.hpp>

using namespace atpomdp;
using namespace atpomdp::testing;

namespace {

const TableModel& model() {
  static const TableModel made = random_model(11, {.states = 60,
                                                   .actions = 4,
                                                   .observations = 6,
                                                   .zeros = 0.9,
                                                   .rewards = {0, 1},
                                                   .terminal = true});
  return made;
}

template <class Make>
void check_threads(const TableModel& of, const Request& request, Make make) {
  const Decision alone = make(1).plan(of.start(), request);
  BOOST_TEST(alone.closed_edges > 0U);
  for (const int threads : {2, 3}) {
    const Decision shared = make(threads).plan(of.start(), request);
    BOOST_TEST((shared.bounds == alone.bounds));
    BOOST_TEST(shared.action == alone.action);
    BOOST_TEST(shared.closed_edges == alone.closed_edges);
    BOOST_TEST(shared.nodes == alone.nodes);
    BOOST_TEST(shared.bytes == alone.bytes);
  }
}

template <class Make>
void check_threads(const Request& request, Make make) {
  check_threads(model(), request, make);
}

Request refining(std::uint64_t edges) {
  return {.horizon = 8, .budget = {.edges = edges}, .enough = never};
}

}  // namespace

BOOST_AUTO_TEST_CASE(exact_solvers) {
  check_threads({4}, [](int threads) { return Exact{model(), {.threads = threads}}; });
  check_threads({5}, [](int threads) {
    return AtExact{model(), {.topology = Topology{"coco"}, .threads = threads}};
  });
  check_threads(refining(4000), [](int threads) { return AtExact{model(), {.threads = threads}}; });
  // Enough for several paths of the policy search at once.
  check_threads(refining(20'000), [](int threads) {
    return AtExact{model(), {.tail = true, .threads = threads, .warm_edges = 500}};
  });
}

BOOST_AUTO_TEST_CASE(lookahead_vectors) {
  const TableModel tag = make_tag();
  for (const bool tail : {false, true}) {
    check_threads(tag, refining(600), [&](int threads) {
      return AtExact{tag, {.tail = tail, .threads = threads}};
    });
  }
}

BOOST_AUTO_TEST_CASE(bound_tables) {
  const TableModel large = random_model(1, {.states = 1500, .actions = 4, .zeros = 0.998});
  const auto bounds = [&](int threads) {
    return AtExact{large, {.threads = threads}}.plan(large.start(), {4, {.edges = 0}}).bounds;
  };
  BOOST_TEST((bounds(1) == bounds(2)));
}

BOOST_AUTO_TEST_CASE(sparse_pft_solvers) {
  check_threads({4}, [](int threads) { return SparsePft{model(), {.threads = threads}}; });
  for (const PftAlgorithm algorithm : {PftAlgorithm::deep, PftAlgorithm::paper}) {
    check_threads(refining(4000), [&](int threads) {
      return AtSparsePft{model(), {.threads = threads, .algorithm = algorithm}};
    });
    check_threads({.horizon = 4, .enough = never}, [&](int threads) {
      return AtSparsePft{model(), {.threads = threads, .tables = false, .algorithm = algorithm}};
    });
  }
  check_threads({5}, [](int threads) {
    return AtSparsePft{model(), {.threads = threads, .pattern = "coco"}};
  });
}

BOOST_AUTO_TEST_CASE(the_two_pomcp_trees) {
  for (const EdgeSelection selection : {EdgeSelection::random, EdgeSelection::gap}) {
    check_threads({8, {.simulations = 10'000}}, [&](int threads) {
      return AtPomcp{model(), {.selection = selection, .threads = threads}};
    });
  }
}

// Left alone, each of these checks would run for minutes.
BOOST_AUTO_TEST_CASE(an_observation_cancels_the_check) {
  Agent agent{model(),
              AtExact{model()},
              {.horizon = 8, .budget = {.edges = 500}, .skip = SkipOptions{.depth = 12}}};
  Rng world{1};
  Index state = model().sample_start(world);
  for (int step = 0; step < 20; ++step) {
    const Choice choice = agent.act();
    BOOST_TEST((!choice.skipped || choice.decision.guarantee == Guarantee::certified));
    const auto outcome = model().step(state, choice.decision.action, world);
    agent.observe(outcome.observation);
    state = outcome.next;
  }
  agent.act();  // the agent must also stop its check when it is destroyed
}

BOOST_AUTO_TEST_CASE(a_finished_check_makes_the_next_action_a_look_up) {
  const TableModel small = tiger();
  Agent agent{small, AtExact{small}, {.horizon = 4, .skip = SkipOptions{}}};
  BOOST_TEST(!agent.act().skipped);
  BOOST_TEST(agent.skips().size() == 2U);
  agent.observe(0);
  BOOST_TEST(agent.act().skipped);
  BOOST_CHECK_THROW(agent.act(), std::logic_error);
}
