#include <boost/test/unit_test.hpp>
#include <fstream>
#include <sstream>

#include <atpomdp/core/tests/shared_folder.hpp>
#include <atpomdp/domains/files/read.hpp>
#include <atpomdp/solvers/agent.hpp>
#include <atpomdp/solvers/exact/at_exact.hpp>
#include <atpomdp/solvers/exact/exact.hpp>
#include <atpomdp/solvers/tests/enumeration.hpp>

using namespace atpomdp;
using namespace atpomdp::testing;

namespace {

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> items;
  std::istringstream stream{text};
  for (std::string item; std::getline(stream, item, separator);) items.push_back(item);
  return items;
}

Belief after(const TableModel& model, const std::string& history) {
  const auto position = [](const auto& names, const std::string& name) {
    return static_cast<Index>(std::ranges::find(names, name) - names.begin());
  };
  Belief belief = model.start();
  for (const std::string& turn : split(history, ',')) {
    const auto names = split(turn, ':');
    belief = update(model, belief, position(model.tables().action_names, names[0]),
                    position(model.tables().observation_names, names[1]));
  }
  return belief;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(reference)

BOOST_AUTO_TEST_CASE(every_reference_value_holds) {
  std::ifstream table{shared_file("reference/q-values.tsv")};
  std::string line;
  std::getline(table, line);
  int rows = 0;
  for (; std::getline(table, line); ++rows) {
    BOOST_TEST_CONTEXT(line) {
      const auto fields = split(line, '\t');
      const TableModel model = read_model(shared_file(fields[0]));
      const Belief belief = after(model, fields[1]);
      const int horizon = std::stoi(fields[2]);
      const Decision refined = AtExact{model}.plan(belief, {horizon});
      const bool enumerated = fields[3] == "enumeration";
      const Decision whole = enumerated ? Exact{model}.plan(belief, {horizon}) : refined;
      Dense values;
      for (const std::string& text : split(fields[4], ' ')) values.push_back(std::stod(text));
      const auto slack = [](double value) { return 1e-5 * std::max(1.0, std::abs(value)); };
      BOOST_REQUIRE(values.size() == model.action_count());
      for (Action action = 0; action < values.size(); ++action) {
        const double value = values[action];
        BOOST_TEST(refined.bounds[action].lower <= value + slack(value));
        BOOST_TEST(refined.bounds[action].upper >= value - slack(value));
        if (enumerated) BOOST_TEST(std::abs(whole.bounds[action].lower - value) <= slack(value));
      }
      BOOST_TEST((refined.guarantee == Guarantee::certified));
      BOOST_TEST(loss(values, refined.action) <= slack(values[refined.action]));
    }
  }
  BOOST_TEST(rows >= 38);
}

BOOST_AUTO_TEST_CASE(the_published_rule_falls_into_the_trap_and_the_safe_rules_do_not) {
  const TableModel model = read_model(shared_file("reference/skip-trap.pomdp"));
  for (const int horizon : {1, 2, 3}) {
    const auto after_seeing_b = [&](SkipRule rule) {
      Agent agent{model,
                  AtExact{model},
                  {.horizon = horizon, .skip = SkipOptions{rule}, .concurrent = false}};
      agent.act();
      agent.observe(1);
      return agent.act();
    };
    const Choice published = after_seeing_b(SkipRule::published);
    BOOST_TEST(published.skipped);
    BOOST_TEST(model.action_name(published.decision.action) == "pick-a");
    BOOST_TEST((published.decision.guarantee == Guarantee::none));
    const Choice ratio = after_seeing_b(SkipRule::ratio);
    BOOST_TEST(!ratio.skipped);
    BOOST_TEST(model.action_name(ratio.decision.action) == "pick-b");
    const Choice posterior = after_seeing_b(SkipRule::posterior);
    BOOST_TEST(posterior.skipped);
    BOOST_TEST(model.action_name(posterior.decision.action) == "pick-b");
  }
}

BOOST_AUTO_TEST_SUITE_END()
