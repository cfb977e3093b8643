// The checker is Python, and so are the tests that check certificates. These run the writers under
// the sanitizers.
#include <boost/test/unit_test.hpp>
#include <sstream>

#include <atpomdp/catalog/detail/proofs.hpp>
#include <atpomdp/catalog/tests/helpers.hpp>
#include <atpomdp/core/tests/random_models.hpp>
#include <atpomdp/domains/tag.hpp>
#include <atpomdp/solvers/certificates/detail/certify.hpp>
#include <atpomdp/solvers/exact/exact.hpp>
#include <atpomdp/solvers/policy/detail/stored_policy.hpp>

using namespace atpomdp;
using namespace atpomdp::testing;

namespace {

// What a node earns from a state.
double earned_by(const detail::StoredPolicy& policy, std::size_t node, const TableModel& model,
                 Index state, int steps) {
  const Action action = policy.nodes[node].action;
  double value = model.reward(state, action);
  if (steps == 1) return value;
  for (const auto& [next, moved] : model.transitions(state, action)) {
    for (const auto& [seen, sensed] : model.observations(action, next))
      value += model.discount() * moved * sensed *
               earned_by(policy, policy.nodes[node].after(seen), model, next, steps - 1);
  }
  return value;
}

// Its rows are off as those in single precision are, and it is not a TableModel to its solvers.
struct SloppyRows : TableModel {
  using TableModel::TableModel;

  [[nodiscard]] std::vector<Entry> observations(Action action, Index next) const {
    const std::span<const Entry> exact = TableModel::observations(action, next);
    std::vector<Entry> row{exact.begin(), exact.end()};
    for (Entry& entry : row) entry.probability *= 1 + 1e-7 * action;
    return row;
  }
};

}  // namespace

BOOST_AUTO_TEST_SUITE(proofs)

BOOST_AUTO_TEST_CASE(a_solution_gives_its_whole_claim_and_a_policy_that_earns_it) {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    const TableModel tables = seed < 2 ? make_tag() : varied_model(seed);
    const AnyModel model = AnyModel::referring_to(tables);
    detail::SolveOptions options{.gap = 0, .budget = {.edges = seed % 5 == 4 ? 3 : 400}};
    if (seed % 2 == 0 || tables.discount() == 1) options.horizon = 4;
    const detail::Solution solution = detail::solve(tables, tables.start(), options);
    const detail::MadeSolution made{tables.start(), options, solution};
    std::ostringstream certificate;
    BOOST_TEST(detail::write_certificate(model, made, certificate).empty());

    std::ostringstream text;
    detail::write_policy(model, made, text);
    const detail::StoredPolicy policy = detail::parse_policy(text.str());
    if (!options.horizon) continue;
    double value = 0;
    for (const auto& [state, probability] : tables.start().entries())
      value += probability * earned_by(policy, 0, tables, state, *options.horizon);
    BOOST_TEST(value >= solution.value.lower - 1e-11);
  }
}

BOOST_AUTO_TEST_CASE(a_false_claim_is_lowered_to_what_can_be_proved) {
  const TableModel model = tiger();
  const detail::Claim opening{.belief = model.start(), .steps = 1, .action = 1, .regret_bound = 0};
  const auto proved = detail::certify({.model = model}, {&opening, 1}).claims.front();
  BOOST_TEST(proved.is_weakened);
  BOOST_TEST(proved.claim.regret_bound == 44);
}

BOOST_AUTO_TEST_CASE(rows_that_are_slightly_off_do_not_break_a_tie) {
  const TableModel exact = random_model(1, {.actions = 2, .rewards = {9, 10}, .twins = true});
  Tables tables = exact.tables();
  tables.transitions = {};
  for (std::size_t row = 0; row < exact.tables().transitions.size(); ++row) {
    std::vector<Entry> entries{exact.tables().transitions[row].begin(),
                               exact.tables().transitions[row].end()};
    for (Entry& entry : entries) entry.probability *= row % 2 == 0 ? 1 : 1 + 9e-10;
    tables.transitions.add_row(entries);
  }
  const TableModel stored{tables};
  const SloppyRows computed{exact.tables()};
  const double value = Exact{exact}.plan(exact.start(), {4}).bounds[0].lower;
  for (const ExplicitView& model : {ExplicitView{stored}, ExplicitView{computed}}) {
    for (const Decision& decision :
         {Exact{model}.plan(exact.start(), {4}), AtExact{model}.plan(exact.start(), {4})}) {
      for (const Interval& bounds : decision.bounds)
        BOOST_CHECK_CLOSE_FRACTION(bounds.upper, value, 1e-13);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
