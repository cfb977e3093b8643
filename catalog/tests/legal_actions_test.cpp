#include <boost/test/unit_test.hpp>
#include <numeric>

#include <atpomdp/catalog/tests/helpers.hpp>
#include <atpomdp/core/bayes.hpp>

using namespace atpomdp;
using namespace atpomdp::testing;

namespace {

// The definition: a belief takes only what is legal in all its live states, and one that allows
// nothing earns the least reward, or 0, at each step that is left.
Dense legal_values(const Restricted& model, Dense belief, int steps) {
  for (Index state = 0; state < belief.size(); ++state) belief[state] *= !model.terminal(state);
  Dense values(model.action_count());
  for (Action action = 0; action < values.size(); ++action) {
    Dense next(belief.size());
    for (Index state = 0; state < belief.size(); ++state) {
      if (belief[state] > 0 && !model.action_is_legal(state, action)) values[action] = kNotAllowed;
      values[action] += belief[state] * model.reward(state, action);
      for (const auto& [to, probability] : model.transitions(state, action))
        next[to] += model.terminal(to) ? 0 : belief[state] * probability;
    }
    for (Index seen = 0; steps > 1 && seen < model.observation_count(); ++seen) {
      Dense joint = next;
      for (Index state = 0; state < joint.size(); ++state)
        joint[state] *= model.likelihood(action, state, seen);
      const double mass = std::accumulate(joint.begin(), joint.end(), 0.0);
      if (mass == 0) continue;
      double later = std::ranges::max(legal_values(model, joint, steps - 1));
      if (later == kNotAllowed) {
        later = 0;
        for (int step = 1; step < steps; ++step)
          later = mass * std::min(0.0, model.reward_range().lower) + model.discount() * later;
      }
      values[action] += model.discount() * later;
    }
  }
  return values;
}

Dense legal_values(const Restricted& model, const Belief& belief, int steps) {
  return legal_values(model, dense(model, belief), steps);
}

Decision decide(const std::string& solver, const Restricted& model, const Request& request,
                const Parameters& settings = {}) {
  return catalog().make_solver(solver, model, settings).plan(model.start(), request);
}

bool is_dead_end(const Dense& values) { return std::ranges::max(values) == kNotAllowed; }

void check_struck(const Decision& decision, const Dense& values) {
  BOOST_TEST(decision.restricted);
  BOOST_TEST((is_dead_end(values) || values[decision.action] != kNotAllowed));
  for (Action action = 0; action < values.size(); ++action)
    BOOST_TEST((decision.bounds[action].upper == kNotAllowed) == (values[action] == kNotAllowed));
}

}  // namespace

BOOST_AUTO_TEST_SUITE(legal_actions)

BOOST_AUTO_TEST_CASE(exact_gives_the_defined_values_where_states_disagree) {
  int dead_ends = 0;
  for (int seed = 0; seed < 300; ++seed) {
    const Restricted model = disagreeing_model(seed);
    const Dense values = legal_values(model, model.start(), 4);
    const Decision decision = decide("exact", model, {4});
    check_struck(decision, values);
    dead_ends += is_dead_end(values) ? 1 : 0;
    BOOST_TEST((decision.guarantee == Guarantee::certified) == !is_dead_end(values));
    BOOST_TEST(brackets(decision, values), "seed " << seed);
    BOOST_TEST(brackets(decide("exact", model, {4, {.edges = 5}}), values), "seed " << seed);
  }
  BOOST_TEST(dead_ends > 0);
}

BOOST_AUTO_TEST_CASE(at_exact_certifies_the_best_legal_action_where_the_agent_can_tell) {
  int changed = 0;
  for (int seed = 0; seed < 150; ++seed) {
    const Restricted model = rooms_model(seed, seed % 2 == 0 ? 1 : 0.9);
    const Dense values = legal_values(model, model.start(), 4);
    const Decision decision = decide("at-exact", model, {4});
    check_struck(decision, values);
    BOOST_TEST((decision.guarantee == Guarantee::certified), "seed " << seed);
    BOOST_TEST(loss(values, decision.action) < 1e-9, "seed " << seed);
    BOOST_TEST(brackets(decision, values), "seed " << seed);
    for (const Decision& other : {decide("at-exact", model, {4, {.edges = 2}}),
                                  decide("at-exact", model, {4}, {{"topology", "coc"}})}) {
      BOOST_TEST(brackets(other, values), "seed " << seed);
      BOOST_TEST(loss(values, other.action) <= other.regret_bound.value() + 1e-9);
    }
    changed += loss(optimal_values(model, model.start(), 4), decision.action) > 1e-6 ? 1 : 0;
  }
  BOOST_TEST(changed > 30);
}

BOOST_AUTO_TEST_CASE(at_exact_proves_nothing_false_where_states_disagree) {
  std::array<int, 2> proved{};
  for (int seed = 0; seed < 600; ++seed) {
    const Restricted model = disagreeing_model(seed);
    auto solver = catalog().make_solver("at-exact", model);
    Rng rng{static_cast<std::uint64_t>(seed)};
    for (const Belief& belief : {model.start(), Belief::certain(rng.below(model.state_count()))}) {
      const Dense values = legal_values(model, belief, 4);
      const Decision decision = solver.plan(belief, {4});
      check_struck(decision, values);
      ++proved.at(decision.regret_bound ? 1 : 0);
      BOOST_TEST((decision.guarantee == Guarantee::certified) == decision.regret_bound.has_value());
      const double least = 4 * std::min(0.0, model.reward_range().lower);
      BOOST_TEST((is_dead_end(values) || decision.bounds[decision.action].upper >= least));
      if (decision.regret_bound) BOOST_TEST(brackets(decision, values), "seed " << seed);
    }
  }
  BOOST_TEST(std::ranges::min(proved) > 100);
}

BOOST_AUTO_TEST_CASE(a_proof_that_is_cut_off_certifies_nothing_and_is_taken_up_again) {
  Tables tables = random_model(1, {.states = 3}).tables();
  tables.transitions = {};
  for (Index row = 0; row < 9; ++row) tables.transitions.add_row({{row / 3, 1}});
  // The start disagrees, so nothing of its proof is kept.
  tables.start = Belief{{{0, 1}, {1, 1}}};
  const Restricted model{TableModel{tables}, {0b011, 0b101, 0b011}};
  auto solver = catalog().make_solver("at-exact", model);
  BOOST_TEST(!solver.plan(Belief::certain(2), {1, {.seconds = 0}}).regret_bound);
  BOOST_TEST((solver.plan(Belief::certain(2), {1}).guarantee == Guarantee::certified));
  BOOST_TEST(
      (solver.plan(Belief::certain(2), {1, {.seconds = 0}}).guarantee == Guarantee::certified));
}

BOOST_AUTO_TEST_CASE(a_finite_model_is_never_asked_for_an_illegal_row) {
  struct Strict : Smudged {
    using Smudged::Smudged;
    [[nodiscard]] bool action_is_legal(Index state, Action action) const {
      return !terminal(state) && action != state % 3;
    }
    [[nodiscard]] double reward(Index state, Action action) const {
      BOOST_REQUIRE(action_is_legal(state, action));
      return Smudged::reward(state, action);
    }
    [[nodiscard]] auto transitions(Index state, Action action) const {
      BOOST_REQUIRE(action_is_legal(state, action));
      return Smudged::transitions(state, action);
    }
  };
  const Strict model{random_model(2, {.terminal = true})};
  for (const auto& [solver, settings] : std::map<std::string, Parameters>{
           {"qmdp", {}}, {"at-sparse-pft", {}}, {"pft-dpw", {{"rollout", "belief"}}}}) {
    const Belief belief{{{0, 1}, {3, 1}}};
    BOOST_TEST(catalog()
                   .make_solver(solver, model, settings)
                   .plan(belief, {4, {.simulations = 100}})
                   .action != 0U);
  }
}

BOOST_AUTO_TEST_CASE(infinite_horizon_bounds_hold_the_legal_value) {
  for (int seed = 0; seed < 20; ++seed) {
    const Restricted model = rooms_model(seed, 0.2);
    const Decision decision = decide("at-exact", model, {20, {.edges = 300}}, {{"tail", "true"}});
    const double beyond = 10 * std::pow(0.2, 5) / 0.8;
    BOOST_TEST(brackets(decision, legal_values(model, model.start(), 5), beyond));
    BOOST_TEST(decision.regret_bound.value() < 0.01);
  }
}

BOOST_AUTO_TEST_CASE(all_actions_gives_a_certificate_that_is_not_restricted) {
  for (int seed = 0; seed < 30; ++seed) {
    const Restricted model = disagreeing_model(seed);
    for (const char* solver : {"exact", "at-exact"}) {
      const Decision decision = decide(solver, model, {3}, {{"all_actions", "true"}});
      BOOST_TEST((decision.guarantee == Guarantee::certified && !decision.restricted));
      BOOST_TEST(brackets(decision, optimal_values(model, model.start(), 3)));
    }
  }
}

BOOST_AUTO_TEST_CASE(each_skip_is_the_best_legal_action) {
  for (const char* rule : {"posterior", "ratio"}) {
    std::size_t skips = 0;
    for (int seed = 0; seed < 200; ++seed) {
      // One room, so that even the belief that ignores the observation agrees.
      const Restricted blurred{random_model(seed, {.sensor_zeros = 0, .blur = 30}),
                               std::vector(4, 3U + 3 * (seed % 2))};
      const Restricted model = seed % 4 < 2 ? blurred : rooms_model(seed);
      Agent agent = catalog().make_agent("at-exact", model, {{"horizon", "3"}, {"skip", rule}});
      const Action first = agent.act().decision.action;
      for (const Skip& skip : agent.skips()) {
        const Belief next = update(model, model.start(), first, skip.observations.front());
        BOOST_TEST((skip.decision.guarantee == Guarantee::certified && skip.decision.restricted));
        BOOST_TEST(loss(legal_values(model, next, 3), skip.decision.action) < 1e-9);
        ++skips;
      }
    }
    BOOST_TEST(skips > 100U);
  }
}

// Bulky throws if it is stepped by an illegal action.
BOOST_AUTO_TEST_CASE(no_solver_takes_or_simulates_an_illegal_action) {
  for (int seed = 0; seed < 60; ++seed) {
    const Restricted tables = seed % 3 == 0 ? rooms_model(seed) : disagreeing_model(seed);
    const Bulky model{tables};
    const Dense values = legal_values(tables, tables.start(), 1);
    for (const ListedSolver& solver : catalog().solvers()) {
      if (solver.name == "policy") continue;
      const Request request{4, {.simulations = seed % 2 == 0 ? 300U : 0U}};
      const Parameters few = solver.name.ends_with("sparse-pft")
                                 ? Parameters{{"particles", "8"}, {"observations", "2"}}
                                 : Parameters{};
      check_struck(decide(solver.name, tables, request, few), values);
      if (!catalog().serves(solver.name, AnyModel::referring_to(model))) continue;
      auto sampled = catalog().make_solver(solver.name, model, few);
      check_struck(sampled.plan(model.particles(tables.start()), request), values);
    }
  }
}

BOOST_AUTO_TEST_CASE(sampled_solvers_converge_to_the_defined_values) {
  const Parameters many{{"particles", "3000"}, {"observations", "1000"}};
  Dense errors;
  for (int seed = 0; seed < 16; ++seed) {
    const Restricted model = seed % 2 == 0 ? rooms_model(seed) : disagreeing_model(seed);
    const Dense values = legal_values(model, model.start(), 3);
    if (is_dead_end(values)) continue;
    BOOST_TEST(brackets(decide("sparse-pft", model, {3}, many), values, 0.4), "seed " << seed);
    BOOST_TEST(loss(values, decide("at-sparse-pft", model, {3}, many).action) < 0.4);
    const auto error = [&](const char* solver, const Parameters& settings) {
      const Decision decision = decide(solver, model, {3, {.simulations = 200'000}}, settings);
      return decision.bounds[decision.action].lower - std::ranges::max(values);
    };
    BOOST_TEST(std::abs(error("pomcp", {})) < 0.7, "seed " << seed);
    BOOST_TEST(std::abs(error("pomcpow", {})) < 0.7, "seed " << seed);
    BOOST_TEST(std::abs(error("despot", {{"scenarios", "20000"}})) < 0.4, "seed " << seed);
    errors.push_back(error(
        "pft-dpw", {{"particles", "200"}, {"observation_k", "20"}, {"observation_alpha", "0"}}));
    BOOST_TEST(std::abs(errors.back()) < 3, "seed " << seed);
  }
  // Twenty observations leave each of pft-dpw's values a deviation near 1, but no bias.
  BOOST_TEST(std::abs(std::accumulate(errors.begin(), errors.end(), 0.0) / errors.size()) < 0.5);
}

BOOST_AUTO_TEST_CASE(a_dead_end_gets_the_action_that_is_likeliest_to_be_legal) {
  const Restricted model{tiger(), {0b010, 0b100}};
  for (const ListedSolver& solver : catalog().solvers()) {
    if (solver.name == "policy") continue;
    const Decision decision =
        catalog().make_solver(solver.name, model).plan(Belief{{{0, 0.3}, {1, 0.7}}}, {3});
    BOOST_TEST((decision.action == 2U && decision.guarantee == Guarantee::none), solver.name);
  }
}

BOOST_AUTO_TEST_CASE(the_particle_filter_drops_states_in_which_the_action_was_illegal) {
  const Restricted tables{tiger(), {0b001, 0b110}};
  const Bulky model{tables};
  ParticleFilter filter{model, 100, Rng{}};
  filter.update(0, {1, {}});
  for (const auto& particle : filter.belief().particles()) BOOST_TEST(particle.state.hidden == 0U);
}

BOOST_AUTO_TEST_SUITE_END()
