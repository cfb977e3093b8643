#include <fmt/core.h>
#include <array>
#include <filesystem>

#include <atpomdp/core/detail/watch.hpp>
#include <atpomdp/domains/files/read.hpp>
#include <atpomdp/domains/tests/comparing.hpp>

using namespace atpomdp;
using namespace atpomdp::testing;

namespace {

const std::filesystem::path kFolder = ATPOMDP_TEST_FOLDER;

std::string lamp() { return fixture("lamp.pomdpx"); }

bool is_lamp(const std::string& text) {
  const TableModel model = parsed(text);
  const TableModel flat = read_model(kFolder / "lamp.pomdp");
  return distance(model, flat) < 1e-12;
}

// Of these binary variables, the first `live` count upwards at each step. The others stay 0.
std::string counter(int bits, int live) {
  const auto factor = [](const std::string& child, const std::string& parents,
                         const std::string& entries) {
    return fmt::format(
        "<CondProb><Var>{}</Var><Parent>{}</Parent><Parameter>{}</Parameter></CondProb>", child,
        parents, entries);
  };
  const auto entry = [](const char* instance, const char* table) {
    return fmt::format("<Entry><Instance>{}</Instance><ProbTable>{}</ProbTable></Entry>", instance,
                       table);
  };
  std::string variables;
  std::string start;
  std::string moves;
  for (int bit = 0; bit < bits; ++bit) {
    const std::string before = fmt::format("p{}", bit);
    const std::string after = fmt::format("c{}", bit);
    variables += fmt::format(
        "<StateVar fullyObs='true' vnamePrev='{}' "
        "vnameCurr='{}'><NumValues>2</NumValues></StateVar>",
        before, after);
    start += factor(before, "null", entry("-", "1 0"));
    moves += bit >= live ? factor(after, before, entry("- -", "identity"))
             : bit == 0  ? factor(after, before, entry("- -", "0 1 1 0"))
                         : factor(after, fmt::format("p{0} c{0} {1}", bit - 1, before),
                                  entry("* * - -", "identity") + entry("s1 s0 - -", "0 1 1 0"));
  }
  return fmt::format(R"(<pomdpx><Discount>1</Discount>
    <Variable>{}<ActionVar vname='a'><NumValues>1</NumValues></ActionVar><RewardVar vname='r'/></Variable>
    <InitialStateBelief>{}</InitialStateBelief><StateTransitionFunction>{}</StateTransitionFunction>
    <RewardFunction><Func><Var>r</Var><Parent>p0 c2</Parent><Parameter>
    <Entry><Instance>- -</Instance><ValueTable>1 2 3 4</ValueTable></Entry>
    </Parameter></Func></RewardFunction></pomdpx>)",
                     variables, start, moves);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(pomdpx_files)

BOOST_AUTO_TEST_CASE(factors_multiply_and_rewards_add) {
  BOOST_TEST(is_lamp(lamp()));
  const TableModel model = read_model(kFolder / "lamp.pomdpx");
  BOOST_TEST(model.observation_name(3) == "light_s1");
  BOOST_TEST(model.reward(0, 1) == 3);
  BOOST_CHECK(model.reward_range() == (Interval{-1, 10}));
}

BOOST_AUTO_TEST_CASE(a_fully_observed_variable_is_known_from_the_start) {
  const TableModel model = parsed(lamp());
  BOOST_CHECK(model.start_given(0) == Belief::certain(0));
  BOOST_CHECK(model.start_given(1) == (Belief{{{1, 1}, {3, 3}}}));
}

BOOST_AUTO_TEST_CASE(several_action_variables_and_no_sensor) {
  const TableModel model = parsed(R"(<pomdpx><Variable>
    <StateVar vnamePrev="x" vnameCurr="y" fullyObs="true"><NumValues>2</NumValues></StateVar>
    <ActionVar vname="a"><NumValues>2</NumValues></ActionVar><ActionVar vname="b"><NumValues>3</NumValues></ActionVar>
    <RewardVar vname="r"/></Variable>
    <StateTransitionFunction><CondProb><Var>y</Var><Parent>a</Parent><Parameter>
    <Entry><Instance>- -</Instance><ProbTable>identity</ProbTable></Entry></Parameter></CondProb></StateTransitionFunction>
    <RewardFunction><Func><Var>r</Var><Parent>b x a</Parent><Parameter>
    <Entry><Instance>- * -</Instance><ValueTable>1 2 3 4 5 6</ValueTable></Entry></Parameter></Func></RewardFunction></pomdpx>)");
  BOOST_TEST(model.action_name(4) == "a1_a1");
  BOOST_TEST(model.tables().rewards == (std::vector<double>{1, 3, 5, 2, 4, 6, 1, 3, 5, 2, 4, 6}));
  BOOST_TEST(model.transitions(0, 4).front().index == 1);
  BOOST_TEST(model.likelihood(0, 1, 1) == 1);
}

BOOST_AUTO_TEST_CASE(untidy_files_give_the_same_model) {
  BOOST_TEST(is_lamp("\xef\xbb\xbf" + lamp().substr(0, lamp().size() - 1)));
  BOOST_TEST(is_lamp(changed(lamp(), "A robot",
                             "\xc9"
                             "a")));
  BOOST_TEST(is_lamp(changed(lamp(), "fullyObs=\"true\"", "FULLYOBS=\"True\"")));
  BOOST_TEST(is_lamp(changed(lamp(), "<Discount>0.5</Discount>", "<discount> .5\r\n</discount>")));
  BOOST_TEST(is_lamp(changed(lamp(), "uniform", "0.50004 +0.50004")));
}

BOOST_AUTO_TEST_CASE(bad_files_are_refused_with_line_and_cause) {
  const std::vector<std::array<std::string, 3>> faults{
      {"0.2 0.8", "0.2 0.7", "file:33: the row of 'eye' given 'on' sums to 0.9"},
      {"0.2 0.8", "0,2 0,8", "file:33: '0,2' is not a number"},
      {"0.2 0.8", "1.2 -0.2", "file:33: the probability '-0.2' is negative"},
      {"0.2 0.8", "1", "file:33: too few numbers: 3"},
      {"0 -1", "0 -1 2", "file:38: too many numbers"},
      {"0 -1", "0 inf", "file:38: 'inf' is not a finite number"},
      {"<ProbTable>1</ProbTable>", "<ProbTable>0</ProbTable>",
       "the row of 'room1' given 'go_s0' sums to 0"},
      {"go s0 s1", "go s0 s2", "file:28: unknown 'room1' value 's2'"},
      {"go s0 s1", "go s0", "file:28: <Instance> has 2 values"},
      {"fullyObs", "fulyObs", "file:7: unknown attribute 'fulyObs'"},
      {"off on", "off off", "file:6: the 'lamp0' value 'off' is repeated"},
      {"<Parent>lamp1", "<Parent>lump1", "file:32: unknown variable 'lump1'"},
      {"<Parent>lamp1", "<Parent>lamp0", "file:32: 'lamp0' cannot be a <Parent>"},
      {"<Var>room0</Var><Parent>null</Parent><Parameter type=\"TBL\">\n    <Entry><Instance>-",
       "<Var>room0</Var><Parent>lamp0</Parent><Parameter><Entry><Instance>* -", "in a circle"},
      {"\"TBL\"", "\"DD\"", "file:16: decision diagrams"},
      {"<ObsFunction>", "<TerminalState/><ObsFunction>",
       "file:31: the element 'TerminalState' is not supported"},
      {"<NumValues>2", "<NumValues>5000000", "file:7: 5000000 values of one variable are more"},
      {"off on", "1 2", "file:23: unknown 'lamp0' value 'off'"},
      {"<ValueTable>10", "<ValueTable><b/>10", "file:41: <ValueTable> holds only text"},
      {"<ValueTable>10", "<ProbTable/><ValueTable>10", "file:41: the element 'ProbTable'"},
      {"</pomdpx>", "</pomdpx><Discount/>", "file:44: the element 'Discount' lies outside"},
      {"</Func>\n</RewardFunction>\n</pomdpx>\n", "", "the XML is cut off"},
  };
  for (const auto& [from, to, words] : faults) expect_bad_file(changed(lamp(), from, to), words);
  std::string deep = "<pomdpx>";
  for (int depth = 0; depth < 100'000; ++depth) deep += "<a>";
  expect_bad_file(deep, "nested deeper than the limit");
}

BOOST_AUTO_TEST_CASE(a_number_is_a_name_or_an_index_but_never_both) {
  const std::string numbered = changed(lamp(), "dark light", "1 2");
  BOOST_TEST(is_lamp(changed(numbered, "light s1", "2 s1")));
  expect_bad_file(changed(numbered, "light s1", "0 s1"), "'0': it is not among the values");
  BOOST_TEST(is_lamp(changed(lamp(), "1 0 <!--", "1 -1e-16 <!--")));
}

BOOST_AUTO_TEST_CASE(likely_slips_get_a_warning) {
  const std::string text = lamp();
  const std::size_t first = text.find("<Func>");
  const std::string function = text.substr(first, text.find("<Func>", first + 1) - first);
  const std::vector<std::array<std::string, 3>> slips{
      {"</RewardFunction>", function + "</RewardFunction>", "repeats an earlier one"},
      {"<RewardVar", "<RewardVar vname='fee'/><RewardVar", "no <Func> defines the reward 'fee'"},
      {"<ObsFunction>", "<ObsFunction> 0.5", "file:31: the text '0.5' is ignored"},
      {"0.2 0.8", "1 0", "file:8: the 'eye' value 'light' can never occur"},
      {"10</ValueTable></Entry>",
       "10</ValueTable></Entry><Entry><Instance>* *</Instance><ValueTable>0</ValueTable></Entry>",
       "file:41: this has no effect"}};
  for (const auto& [from, to, words] : slips) parsed_with_warning(changed(text, from, to), words);
}

BOOST_AUTO_TEST_CASE(past_the_limit_only_the_reachable_states_are_kept) {
  const TableModel kept = parsed_with_warning(counter(40, 3), "8 of 1099511627776 states");
  BOOST_TEST(distance(kept, parsed_with_warning(counter(3, 3), "")) == 0);
  BOOST_TEST(kept.state_name(4).starts_with("s1_s0_s0_s0"));
  BOOST_TEST(parsed(counter(5, 3)).state_count() == 32);

  std::string anywhere = counter(40, 3);
  for (int bit = 0; bit < 40; ++bit) anywhere = changed(anywhere, ">1 0<", ">uniform<");
  expect_bad_file(anywhere, "1099511627776 or more reachable states are more than the limit");
}

BOOST_AUTO_TEST_CASE(a_long_load_shows_its_progress) {
  std::vector<double> shares;
  const detail::Watch watch{{.on_set_up = [&](std::string_view task, double share) {
    if (task == "the model's transitions") shares.push_back(share);
  }}};
  parsed(counter(13, 3));
  BOOST_TEST((shares.size() > 1 && std::ranges::is_sorted(shares) && shares.back() > 0.9));
}

BOOST_AUTO_TEST_CASE(small_factors_with_a_huge_product_are_refused) {
  std::string variables;
  std::string factors;
  for (char name = 'a'; name < 'a' + 16; ++name) {
    variables += std::string{"<StateVar fullyObs='true' vnamePrev='p"} + name + "' vnameCurr='c" +
                 name + "'><NumValues>2</NumValues></StateVar>";
    factors += std::string{"<CondProb><Var>c"} + name +
               "</Var><Parameter><Entry><Instance>*</Instance><ProbTable>0.5</ProbTable></Entry></"
               "Parameter></CondProb>";
  }
  expect_bad_file(
      "<pomdpx><Variable>" + variables +
          "<ActionVar "
          "vname='act'><NumValues>1</NumValues></ActionVar></Variable><StateTransitionFunction>" +
          factors + "</StateTransitionFunction><RewardFunction/></pomdpx>",
      "4294967296 or more entries");
}

BOOST_AUTO_TEST_SUITE_END()
