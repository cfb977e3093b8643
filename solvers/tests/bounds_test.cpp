// The bounds that at-exact shares and improves, against answers that are found in other ways.
#include <boost/test/unit_test.hpp>
#include <map>
#include <numeric>

#include <atpomdp/core/bayes.hpp>
#include <atpomdp/core/tests/random_models.hpp>
#include <atpomdp/domains/rocksample.hpp>
#include <atpomdp/domains/tag.hpp>
#include <atpomdp/domains/tiger.hpp>
#include <atpomdp/solvers/detail/bounds/settle.hpp>
#include <atpomdp/solvers/exact/at_exact.hpp>
#include <atpomdp/solvers/exact/detail/policy_graph.hpp>
#include <atpomdp/solvers/exact/detail/solve.hpp>
#include <atpomdp/solvers/tests/enumeration.hpp>

using namespace atpomdp;
using namespace atpomdp::testing;

namespace {

// Solves x = right + matrix x, by Gauss and Jordan. No row of the matrix sums to 1.
Dense fixed_point(std::vector<Dense> matrix, Dense right) {
  for (std::size_t row = 0; row < right.size(); ++row) matrix[row][row] -= 1;
  for (std::size_t pivot = 0; pivot < right.size(); ++pivot) {
    for (std::size_t row = 0; row < right.size(); ++row) {
      const double factor = row == pivot ? 0 : matrix[row][pivot] / matrix[pivot][pivot];
      for (std::size_t at = 0; at < right.size(); ++at)
        matrix[row][at] -= factor * matrix[pivot][at];
      right[row] -= factor * right[pivot];
    }
  }
  for (std::size_t row = 0; row < right.size(); ++row) right[row] /= -matrix[row][row];
  return right;
}

// The optimal value of a model with two states, by value iteration on a fine grid of beliefs.
// Interpolation makes it a little too high. A horizon of 0 stands for the infinite one.
double value_on_a_grid(const TableModel& model, int horizon) {
  constexpr int kCells = 500;
  Dense values(kCells + 1);
  const auto at = [&](double first) {
    const int cell = std::min(kCells - 1, static_cast<int>(first * kCells));
    return std::lerp(values[cell], values[cell + 1], first * kCells - cell);
  };
  for (int step = 1;; ++step) {
    Dense next(values.size(), -HUGE_VAL);
    Interval changes{HUGE_VAL, -HUGE_VAL};
    for (int cell = 0; cell <= kCells; ++cell) {
      const Dense belief{1.0 * cell / kCells, 1 - 1.0 * cell / kCells};
      for (Action action = 0; action < model.action_count(); ++action) {
        std::array<double, 2> moved{};
        double value = 0;
        for (Index state = 0; state < 2; ++state) {
          value += belief[state] * model.reward(state, action);
          for (const auto& [to, chance] : model.transitions(state, action))
            moved[to] += belief[state] * chance;
        }
        for (Index seen = 0; seen < model.observation_count(); ++seen) {
          const double first = moved[0] * model.likelihood(action, 0, seen);
          const double both = first + moved[1] * model.likelihood(action, 1, seen);
          if (both > 0) value += model.discount() * both * at(first / both);
        }
        next[cell] = std::max(next[cell], value);
      }
      changes = {std::min(changes.lower, next[cell] - values[cell]),
                 std::max(changes.upper, next[cell] - values[cell])};
    }
    values = next;
    const double rest = horizon > 0 ? 0 : model.discount() / (1 - model.discount());
    if (horizon > 0 ? step == horizon : rest * changes.gap() < 1e-6)
      return at(model.start().probability(0)) + rest * changes.upper;
  }
}

// What a policy graph earns from the model's start, by following its links on the model's own rows.
double value_of_graph(const TableModel& model, const detail::Policy& first, int sweeps) {
  using detail::PolicyNode;
  const auto sequel = [](const PolicyNode& node, Index seen) -> const PolicyNode* {
    if (node.move == nullptr) return node.next == nullptr ? nullptr : *node.next;
    const auto reading =
        std::ranges::find(node.move->readings, seen, &detail::Move::Reading::observation);
    return reading == node.move->readings.end() ? nullptr
                                                : node.next[reading - node.move->readings.begin()];
  };
  struct Pair {
    const PolicyNode* node;
    Index state;
    std::vector<std::pair<std::size_t, double>> next{};
  };
  std::vector<Pair> pairs;
  std::map<std::pair<const PolicyNode*, Index>, std::size_t> places;
  const auto place = [&](const PolicyNode* node, Index state) {
    const auto [entry, is_new] = places.emplace(std::pair{node, state}, pairs.size());
    if (is_new) pairs.push_back({node, state});
    return entry->second;
  };
  const Belief& start = model.start();
  for (const Entry& entry : start.entries())
    place(static_cast<const PolicyNode*>(&first), entry.index);
  // NOLINTNEXTLINE(modernize-loop-convert): the list grows
  for (std::size_t at = 0; at < pairs.size(); ++at) {
    const PolicyNode& node = *pairs[at].node;
    for (const auto& [to, moved] : model.transitions(pairs[at].state, node.action)) {
      for (const auto& [seen, sensed] : model.observations(node.action, to)) {
        const PolicyNode* next = sequel(node, seen);
        if (next == nullptr || model.terminal(to)) continue;
        const std::size_t found = place(next, to);
        pairs[at].next.emplace_back(found, model.discount() * moved * sensed);
      }
    }
  }
  Dense values(pairs.size());
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (std::size_t at = pairs.size(); at-- > 0;) {
      double value = model.reward(pairs[at].state, pairs[at].node->action);
      for (const auto& [next, weight] : pairs[at].next) value += weight * values[next];
      values[at] = value;
    }
  }
  double mean = 0;
  for (std::size_t at = 0; at < start.entries().size(); ++at)
    mean += start.entries()[at].probability * values[at];
  return mean;
}

// Only the first state pays, so the others matter only within reach of it.
TableModel maze(std::uint64_t seed, double scale) {
  Tables tables =
      random_model(seed, {.states = 9, .actions = 2, .observations = 2, .zeros = 0.93}).tables();
  for (std::size_t at = 0; at < tables.rewards.size(); ++at)
    tables.rewards[at] *= at < 2 ? scale : 0;
  tables.start = Belief::from_dense(Dense(9, 1));
  return TableModel{tables};
}

// The last observation says nothing, and each other one comes from one state.
TableModel hunt(std::uint64_t seed, double discount, double scale) {
  constexpr Index kStates = 6;
  Tables tables =
      random_model(
          seed, {.states = kStates, .actions = 2, .discount = discount, .terminal = seed % 2 == 0})
          .tables();
  tables.observations = {};
  for (Index row = 0; row < 2 * kStates; ++row) {
    const Index state = row / 2;
    tables.observations.add_row(state < 2 ? std::vector<Entry>{{state, 0.7}, {2, 0.3}}
                                          : std::vector<Entry>{{2, 1}});
    tables.rewards[row] *= scale;
  }
  return TableModel{tables};
}

Request spending(int horizon, std::uint64_t edges) {
  return {.horizon = horizon, .budget = {.edges = edges}, .enough = never};
}

}  // namespace

BOOST_AUTO_TEST_SUITE(shared_bounds)

BOOST_AUTO_TEST_CASE(value_iteration_brackets_its_fixed_point_wherever_it_stops) {
  constexpr Index kSize = 12;
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    const double discount = std::array{0.5, 0.99, 0.9999}[seed % 3];
    const TableModel chain = random_model(seed, {.states = kSize, .actions = 1, .zeros = 0.9});
    std::vector matrix(kSize, Dense(kSize));
    for (Index state = 0; state < kSize; ++state) {
      for (const auto& [next, chance] : chain.transitions(state, 0))
        matrix[state][next] = discount * chance;
    }
    const Dense rewards = chain.tables().rewards;
    const Dense truth = fixed_point(matrix, rewards);
    for (const std::size_t rounds : {1, 8, 300}) {
      Dense values(kSize);
      const Interval error =
          detail::settle(values, {discount, 1e-10, rounds, [] { return false; }}, [&](bool) {
            for (Index at = 0; at < kSize; ++at)
              values[at] =
                  std::inner_product(values.begin(), values.end(), matrix[at].begin(), rewards[at]);
          });
      for (Index at = 0; at < kSize; ++at) {
        BOOST_TEST(values[at] + error.lower <= truth[at] + 1e-6);
        BOOST_TEST(values[at] + error.upper >= truth[at] - 1e-6);
      }
      if (rounds == 300) BOOST_TEST(error.gap() < 1e-4, "seed " << seed);
    }
  }
}

BOOST_AUTO_TEST_CASE(states_that_cannot_earn_are_left_out_at_any_scale) {
  for (std::uint64_t seed = 0; seed < 90; ++seed) {
    const double scale = std::array{1.0, 1e-200, 1e200}[seed % 3];
    const TableModel model = maze(seed, scale);
    const int horizon = 1 + static_cast<int>(seed / 3 % 6);
    const Dense optimal = optimal_values(model, model.start(), horizon);
    BOOST_TEST(
        brackets(AtExact{model}.plan(model.start(), spending(horizon, 6)), optimal, 1e-9 * scale));
    BOOST_TEST(distance(AtExact{model}.plan(model.start(), {.horizon = horizon, .enough = never}),
                        optimal, optimal) < 1e-9 * scale,
               "seed " << seed);
  }
}

BOOST_AUTO_TEST_CASE(looking_ahead_in_a_problem_of_search_keeps_the_bounds_true) {
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    const double scale = std::array{1.0, 1e-200, 1e200}[seed % 3];
    // Beyond seven steps, a discount of 0.2 leaves less than 2e-4.
    const bool tail = seed % 5 == 0;
    const TableModel model = hunt(seed, tail ? 0.2 : 1, scale);
    // One solver meets many beliefs, so that its groups look further and further ahead.
    AtExact solver{model, {.tail = tail}};
    Rng rng{seed};
    for (int round = 0; round < 12; ++round) {
      const Belief belief{random_row(model.state_count(), 0.2, 0, rng)};
      const Decision decision = solver.plan(belief, spending(7, 25));
      if (round % 4 == 3)
        BOOST_TEST(
            brackets(decision, optimal_values(model, belief, 7), (tail ? 2e-4 : 1e-9) * scale),
            "seed " << seed);
    }
  }
}

// Without looking ahead it takes over 190,000 edges.
BOOST_AUTO_TEST_CASE(looking_ahead_proves_the_first_move_of_tag_in_few_edges) {
  const TableModel model = make_tag();
  const Decision decision = AtExact{model}.plan(model.start(), {14, {.edges = 20'000}});
  BOOST_TEST((decision.guarantee == Guarantee::certified));
}

BOOST_AUTO_TEST_CASE(long_and_infinite_horizons_bracket_converged_values) {
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    const double discount = std::array{0.8, 0.95, 0.999}[seed % 3];
    const TableModel model = random_model(
        seed,
        {.states = 2, .observations = 2, .zeros = 0, .sensor_zeros = 0.1, .discount = discount});
    const int horizon = seed % 4 == 0 ? 30 : 0;
    const double value = value_on_a_grid(model, horizon);
    for (const std::uint64_t edges : {0, 100, 6000}) {
      const Interval found =
          detail::solve(model, model.start(),
                        {.horizon = horizon > 0 ? std::optional{horizon} : std::nullopt,
                         .gap = 0,
                         .budget = {.edges = edges}})
              .value;
      BOOST_TEST(found.lower <= value + 1e-6, "seed " << seed);
      BOOST_TEST(found.upper >= value - 1e-4 / (1 - discount), "seed " << seed);
      if (edges == 6000) BOOST_TEST(found.lower > value - 1e-3 / (1 - discount), "seed " << seed);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_policy_graph_earns_the_lower_bound) {
  for (std::uint64_t seed = 0; seed < 45; ++seed) {
    const TableModel model =
        seed % 5 == 0
            ? maze(seed, 1)
            : random_model(seed, {.states = 5, .discount = 0.9, .terminal = seed % 2 == 0});
    const bool tail = seed % 3 == 0;
    const int horizon = seed % 3 == 1 ? 5 : 25;
    AtExact solver{model, {.tail = tail}};
    const Decision decision = solver.plan(model.start(), spending(horizon, 800));
    const detail::Node* root = solver.searched_tree();
    if (root == nullptr) continue;
    BOOST_TEST(value_of_graph(model, *root->policy, tail ? 450 : horizon) >=
                   std::ranges::max(lower_bounds(decision)) - 1e-7,
               "seed " << seed);
  }
}

BOOST_AUTO_TEST_CASE(more_depth_does_no_harm_near_a_discount_of_one) {
  const TableModel model = make_tiger({{"discount", "0.999"}});
  for (const int horizon : {20, 1000}) {
    const Decision decision =
        AtExact{model, {.tail = true}}.plan(model.start(), spending(horizon, 3000));
    BOOST_CHECK_CLOSE(decision.bounds[decision.action].lower, 1081.51, 1e-2);
  }
  const Interval value = detail::solve(model, model.start(), {.gap = 1}).value;
  BOOST_TEST((value.lower < 1081.52 && value.upper > 1081.51 && value.gap() <= 1));
}

BOOST_AUTO_TEST_CASE(a_work_budget_also_bounds_rounds_that_close_nothing) {
  const TableModel model = make_tiger({{"discount", "0.9999"}});
  std::uint64_t rounds = 0;
  Request request = spending(100, 1000);
  request.enough = [&](auto) { return ++rounds == 0; };
  AtExact{model, {.tail = true}}.plan(model.start(), request);
  BOOST_TEST(rounds <= 16 * 1000U);
}

BOOST_AUTO_TEST_CASE(a_warm_start_is_true_and_the_same_for_every_episode) {
  int helped = 0;
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    const bool tail = seed % 2 == 0;
    const TableModel model =
        random_model(seed, {.actions = 2, .observations = 2, .discount = tail ? 0.1 : 1});
    const int horizon = 6;
    AtExact solver{model, {.tail = tail, .warm_edges = 150}};
    const auto episode = [&](std::uint64_t luck) {
      solver.reset();
      Rng rng{luck};
      std::vector<Interval> all;
      Belief belief = model.start();
      for (int steps = horizon; steps > 2; --steps) {
        const Decision decision = solver.plan(belief, spending(steps, 15));
        BOOST_TEST(brackets(decision, optimal_values(model, belief, tail ? horizon : steps),
                            tail ? 2e-5 : 1e-9));
        all.insert(all.end(), decision.bounds.begin(), decision.bounds.end());
        const auto futures = outcomes(model, belief, rng.below(2));
        belief = futures[rng.below(futures.size())].belief;
      }
      return all;
    };
    const std::vector<Interval> first = episode(1);
    episode(2);
    BOOST_TEST((episode(1) == first), "seed " << seed);

    solver.reset();
    const auto gap = [&](AtExact& each) {
      return detail::best_of(each.plan(model.start(), spending(horizon, 0)).bounds).gap();
    };
    AtExact cold{model, {.tail = tail}};
    BOOST_TEST(gap(solver) <= gap(cold) + 1e-12);
    helped += gap(solver) < gap(cold) / 2 ? 1 : 0;
  }
  BOOST_TEST(helped >= 12);
}

BOOST_AUTO_TEST_CASE(set_up_checks_its_memory_first_and_can_be_interrupted) {
  const RockSample large = make_rocksample({{"size", "11"}, {"rocks", "11"}});
  int notes = 0;
  {
    const detail::Watch watch{{.on_set_up = [&](auto, double) { ++notes; }}};
    // Either table alone would fit.
    BOOST_CHECK_THROW((AtExact{large, {.memory = 90'000'000}}.prepare(10)), InputError);
    BOOST_TEST(notes == 0);
  }
  const TableModel model = tiger();
  std::atomic<bool> cancel{false};
  const detail::Watch watch{{.cancel = &cancel, .on_set_up = [&](auto task, double) {
                               cancel = task == "the warm start";
                             }}};
  BOOST_CHECK_THROW((AtExact{model, {.tail = true, .warm_edges = 1000}}.prepare(10)),
                    detail::Interrupted);
  const detail::Solution solution =
      detail::solve(model, model.start(), {.budget = {.cancel = &cancel}});
  BOOST_TEST((!solution.action && solution.end == detail::Solution::End::cancelled));
  BOOST_CHECK_CLOSE(solution.value.lower, -100 / 0.05, 1e-9);
}

BOOST_AUTO_TEST_SUITE_END()
