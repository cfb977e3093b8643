#include <boost/test/unit_test.hpp>

#include <atpomdp/catalog/tests/helpers.hpp>
#include <atpomdp/core/bayes.hpp>
#include <atpomdp/solvers/qmdp.hpp>

using namespace atpomdp;
using namespace atpomdp::testing;

namespace {

// The state counts the steps, and each observation is a coin. Repeating the last coin pays 1.
struct Parrot {
  struct State {
    int step;
    int coin;
  };
  using Observation = int;

  [[nodiscard]] static std::size_t action_count() { return 2; }
  [[nodiscard]] static double discount() { return 1; }
  [[nodiscard]] static Interval reward_range() { return {0, 1}; }
  [[nodiscard]] static bool terminal(State /*state*/) { return false; }
  static State sample_start(Rng& /*rng*/) { return {0, 0}; }
  static Step<State, int> step(State state, Action action, Rng& rng) {
    const int coin = static_cast<int>(rng.below(2));
    return {{state.step + 1, coin}, coin, static_cast<int>(action) == state.coin ? 1.0 : 0.0};
  }
  [[nodiscard]] static double likelihood(Action /*action*/, State next, int coin) {
    return next.coin == coin ? 1 : 0;
  }
};

// Its policies use the history alone, and it throws if that has missed a step.
struct RememberingParrot : Parrot {
  using History = std::vector<int>;
  [[nodiscard]] static History start_history() { return {0}; }
  static void extend_history(History& history, Action /*action*/, int coin) {
    history.push_back(coin);
  }
  static Action rollout_action(State state, const History& history, Rng& /*rng*/) {
    if (std::ssize(history) != state.step + 1) throw std::logic_error{"a step was missed"};
    return history.back();
  }
  [[nodiscard]] static bool action_is_preferred(State state, const History& history,
                                                Action action) {
    Rng unused;
    return action == rollout_action(state, history, unused);
  }
};

struct KnowingParrot : Parrot {
  static Action belief_action(std::span<const Particle<State>> belief, Rng& /*rng*/) {
    return belief.front().state.coin;
  }
  [[nodiscard]] static double value_estimate(State /*state*/, int steps) { return 100.0 * steps; }
  [[nodiscard]] static double value_upper_bound(State /*state*/, int steps) { return steps; }
  // Always action 0.
  [[nodiscard]] static double value_lower_bound(State state, int steps) {
    return 1 - state.coin + 0.5 * (steps - 1);
  }
};

// The value that the agent gives its action at its third step.
template <class Model>
double third_value(const std::string& solver, Parameters settings) {
  const Model model;
  settings.set("horizon", "20");
  settings.set("simulations", "2");
  Agent agent = catalog().make_agent(solver, model, settings);
  for (const int coin : {0, 1}) {
    agent.act();
    agent.observe(coin);
  }
  const Decision decision = agent.act().decision;
  BOOST_TEST(decision.action == 1U);
  return decision.bounds[1].lower;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(knowledge, *boost::unit_test::tolerance(1e-12))

BOOST_AUTO_TEST_CASE(rollouts_follow_the_history_of_the_episode_and_the_search) {
  for (const char* solver : {"pomcp", "at-pomcp", "pomcpow", "pft-dpw"}) {
    BOOST_TEST(third_value<RememberingParrot>(solver, {{"rollout", "guided"}}) == 20.0);
    BOOST_TEST(third_value<RememberingParrot>(solver, {}) == 20.0);  // by its preferred actions
  }
}

BOOST_AUTO_TEST_CASE(a_preferred_action_is_tried_first_unless_that_is_turned_off) {
  const RememberingParrot model;
  const ParticleBelief<Parrot::State> belief{{{{1, 1}, 1}}};
  const Request once{
      .horizon = 30, .budget = {.simulations = 1}, .history = AnyValue::of(std::vector{0, 1})};
  for (const char* solver : {"pomcp", "pomcpow", "pft-dpw"}) {
    BOOST_TEST(catalog().make_solver(solver, model).plan(belief, once).bounds[1].lower == 30.0);
    const Decision plain =
        catalog().make_solver(solver, model, {{"preferred", "false"}}).plan(belief, once);
    BOOST_TEST((plain.action == 0U && plain.bounds[0].lower < 25));
  }
}

// With no exploration, a first action's value shows which was picked below it.
BOOST_AUTO_TEST_CASE(a_prior_counts_as_visits_of_the_preferred_action) {
  const RememberingParrot model;
  const auto value = [&](const char* visits) {
    return catalog()
        .make_solver("pomcp", model, {{"prior_visits", visits}, {"exploration", "1"}})
        .plan(ParticleBelief<Parrot::State>{{{{0, 0}, 1}}}, {2, {.simulations = 2000}})
        .bounds[0]
        .lower;
  };
  // The prior's return is that of both steps, so the wrong second action never catches up with it.
  BOOST_TEST(value("100000") > value("0"));
  BOOST_TEST(value("100000") < 2);
}

BOOST_AUTO_TEST_CASE(a_node_whose_actions_all_have_priors_is_no_dead_end) {
  struct Eager : Parrot {
    [[nodiscard]] static Interval reward_range() { return {-1000, 1}; }
    [[nodiscard]] static bool action_is_preferred(State /*state*/, Action /*action*/) {
      return true;
    }
  };
  const Eager model;
  const Decision decision =
      catalog()
          .make_solver("pomcp", model, {{"prior_visits", "10"}})
          .plan(ParticleBelief<Parrot::State>{{{{0, 0}, 1}}}, {3, {.simulations = 50}});
  BOOST_TEST(decision.bounds[0].lower >= 1);
}

BOOST_AUTO_TEST_CASE(despot_plays_the_models_policies_and_starts_from_its_bounds) {
  for (const char* policy : {"random", "mode"})
    BOOST_TEST(third_value<RememberingParrot>("despot", {{"default_policy", policy}}) == 20.0);
  BOOST_TEST(third_value<KnowingParrot>("despot", {{"default_policy", "belief"}}) == 20.0);
  const KnowingParrot model;
  const Decision decision =
      catalog()
          .make_solver("despot", model, {{"scenarios", "4000"}})
          .plan(ParticleBelief<Parrot::State>{{{{0, 1}, 1}}}, {60, {.simulations = 0}});
  BOOST_CHECK_CLOSE(decision.bounds[1].upper, 60, 1e-9);
  BOOST_CHECK_CLOSE(decision.bounds[1].lower, 1 + 0.5 * 59, 0.2);
  const Decision deep =
      catalog()
          .make_solver("at-sparse-pft", model, {{"particles", "2000"}, {"optimism", "0"}})
          .plan(ParticleBelief<Parrot::State>{{{{0, 1}, 1}}}, {60, {.edges = 1}});
  BOOST_CHECK_CLOSE(deep.bounds[0].upper, 59, 1e-9);
  BOOST_CHECK_CLOSE(deep.bounds[0].lower, 0.5 * 59, 0.2);
  const Parrot plain;
  for (const char* policy : {"bound", "blind", "mode", "belief"}) {
    const Parameters settings{{"default_policy", policy}};
    BOOST_TEST(key_at_fault([&] { (void)catalog().make_solver("despot", plain, settings); }) ==
               "default_policy");
  }
}

BOOST_AUTO_TEST_CASE(leaves_take_the_models_estimate_or_its_belief_policy) {
  for (const char* solver : {"pomcp", "at-pomcp", "pomcpow", "pft-dpw"})
    BOOST_TEST(third_value<KnowingParrot>(solver, {{"leaves", "estimate"}}) == 1901.0);
  BOOST_TEST(third_value<KnowingParrot>("pft-dpw", {{"rollout", "belief"}}) == 20.0);
}

BOOST_AUTO_TEST_CASE(knowledge_that_a_model_lacks_is_refused_by_its_setting) {
  const Parrot model;
  for (const auto& [key, value] : std::vector<std::pair<std::string, std::string>>{
           {"leaves", "estimate"}, {"rollout", "guided"}, {"rollout", "belief"}}) {
    const Parameters settings{{key, value}};
    BOOST_TEST(key_at_fault([&] { (void)catalog().make_solver("pft-dpw", model, settings); }) ==
               key);
  }
}

// Sampling them would take 2^59 steps.
BOOST_AUTO_TEST_CASE(a_models_bounds_stand_for_its_open_edges) {
  const KnowingParrot model;
  const Decision decision =
      catalog()
          .make_solver("at-sparse-pft", model, {{"particles", "2000"}, {"algorithm", "paper"}})
          .plan(ParticleBelief<Parrot::State>{{{{0, 1}, 1}}}, {60, {.edges = 0}});
  BOOST_CHECK_CLOSE(decision.bounds[1].upper, 60, 1e-9);
  BOOST_CHECK_CLOSE(decision.bounds[0].upper, 59, 1e-9);
  BOOST_CHECK_CLOSE(decision.bounds[1].lower, 1 + 0.5 * 59, 0.2);
}

BOOST_AUTO_TEST_CASE(finite_states_give_the_values_of_the_mdp) {
  for (int seed = 0; seed < 20; ++seed) {
    const TableModel tables = varied_model(seed);
    const Smudged model{tables};
    const Dense start = dense(tables, tables.start());
    const Dense qmdp = enumerate(tables, start, "sss");
    BOOST_TEST(distance(Qmdp{model}.plan(model.start(), {4}), qmdp, qmdp) < 1e-9);
    BOOST_TEST(distance(catalog().make_solver("qmdp", model).plan(model.start(), {4}), qmdp, qmdp) <
               1e-9);
    const Decision open =
        catalog().make_solver("at-sparse-pft", model).plan(model.start(), {3, {.edges = 0}});
    BOOST_TEST(distance(open, enumerate(tables, start, "oo"), enumerate(tables, start, "ss")) <
               1e-9);
    // One simulation of each action is its reward, and the MDP's value after it.
    const Request each_once{4, {.simulations = tables.action_count()}};
    auto estimating = catalog().make_solver(
        "pft-dpw", model, {{"leaves", "estimate"}, {"particles", "20000"}, {"observation_k", "1"}});
    if (tables.observation_count() == 1)
      BOOST_TEST(distance(estimating.plan(model.start(), each_once), qmdp, qmdp) < 0.3);
  }
}

BOOST_AUTO_TEST_CASE(qmdp_rollouts_and_guided_ones_need_no_policy_from_the_model) {
  // With a perfect sensor, listening once and then opening the safe door is best.
  const TableModel tables = tiger(1);
  const Smudged model{tables};
  for (const char* rollout : {"belief", "guided"}) {
    const Decision decision = catalog()
                                  .make_solver("pft-dpw", model, {{"rollout", rollout}})
                                  .plan(model.start(), {2, {.simulations = 1}});
    BOOST_CHECK_CLOSE(decision.bounds[0].lower, -1 + 0.95 * 10, 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(finite_states_give_an_exact_filter) {
  for (int seed = 0; seed < 30; ++seed) {
    const TableModel tables = random_model(seed);
    const Smudged model{tables};
    Agent agent = catalog().make_agent("qmdp", model, {{"horizon", "2"}});
    Belief expected = tables.start();
    Rng rng{static_cast<std::uint64_t>(seed)};
    Index state = model.sample_start(rng);
    for (int step = 0; step < 10; ++step) {
      const Action action = agent.act().decision.action;
      const auto [next, seen, reward] = model.step(state, action, rng);
      const Belief direct = update(model, expected, action, seen);
      expected = update(tables, expected, action, static_cast<Index>(seen));
      agent.observe(seen);
      const auto tracked = agent.belief();
      BOOST_TEST(tracked.particles().size() == expected.entries().size());
      for (const auto& [index, weight] : tracked.particles()) {
        BOOST_CHECK_CLOSE(weight, expected.probability(index), 1e-9);
        BOOST_CHECK_CLOSE(direct.probability(index), expected.probability(index), 1e-9);
      }
      state = next;
    }
    agent.act();
    agent.observe(-1);
    BOOST_TEST(agent.recoveries() == 1U);

    Agent sampled = catalog().make_agent("random", model, {});
    sampled.reset(rng, ParticleBelief<Index>{{{1, 1}}});
    BOOST_TEST(sampled.belief().particles().front().state == 1U);
  }
}

BOOST_AUTO_TEST_CASE(memory_caps_count_what_states_and_observations_hold) {
  const Restricted tables{random_model(1, {.twins = true}), std::vector(4, ~0U)};
  constexpr std::size_t kBallast = 1000;
  constexpr std::size_t kHeld = kBallast * sizeof(double);
  const Parameters capped{{"memory", "3MB"}, {"particles", "10"}};
  const Request unlimited{.horizon = 5, .budget = {.simulations = 1'000'000}, .enough = never};
  const auto plan = [&](const char* solver, const Bulky& model, const Parameters& settings) {
    return catalog()
        .make_solver(solver, model, settings)
        .plan(model.particles(tables.start()), unlimited);
  };
  // A node holds at least one state, and pft-dpw's holds an observation for the history.
  for (const char* solver : {"at-sparse-pft", "pft-dpw"}) {
    const Decision decision = plan(solver, Bulky{tables, kBallast, 0}, capped);
    BOOST_TEST((decision.bytes >= 3'000'000U && decision.bytes < 4'000'000U), solver);
    BOOST_TEST(decision.nodes * kHeld <= decision.bytes, solver);
  }
  for (const char* solver : {"pomcpow", "despot"}) {
    const Parameters own = solver == std::string{"despot"}
                               ? Parameters{{"memory", "3MB"}, {"scenarios", "10"}}
                               : Parameters{{"memory", "3MB"}};
    const Decision decision = plan(solver, Bulky{tables, kBallast, 0}, own);
    BOOST_TEST((decision.bytes >= 3'000'000U && decision.nodes * kHeld <= decision.bytes), solver);
  }
  const Decision observed = plan("pft-dpw", Bulky{tables, 0, 10 * kBallast}, capped);
  BOOST_TEST(observed.nodes * 10 * kHeld <= observed.bytes);

  const Parameters tight{{"memory", "1MB"}, {"particles", "100"}};
  for (const Bulky& model : {Bulky{tables, kBallast, 0}, Bulky{tables, 0, kBallast}})
    BOOST_TEST(key_at_fault([&] { plan("sparse-pft", model, tight); }) == "memory");
}

BOOST_AUTO_TEST_SUITE_END()
