#include <array>
#include <sstream>

#include <atpomdp/core/tests/random_models.hpp>
#include <atpomdp/domains/files/read.hpp>
#include <atpomdp/domains/files/write.hpp>
#include <atpomdp/domains/tests/comparing.hpp>
#include <atpomdp/domains/tiger.hpp>

using namespace atpomdp;
using namespace atpomdp::testing;

namespace {

const std::string kTiger = R"(discount: 0.95
values: reward
states: left right
actions: listen open-left open-right
observations: hear-left hear-right
start: 0.5 0.5
T: listen identity
T: open-left uniform
T: open-right : * reset
O: * uniform
O: listen
0.85 0.15
0.15 0.85
R: * : * : * : * 10
R: listen : * : * : * -1
R: open-left : left : * : * -100
R: open-right : right : * : * -100
)";

bool is_tiger(const std::string& text, std::size_t warning_count = 0) {
  std::vector<std::string> warnings;
  const TableModel model = parsed(text, &warnings);
  const TableModel tiger = make_tiger();
  return distance(model, tiger) < 1e-12 && warnings.size() == warning_count;
}

std::string each_letter(const std::string& text, const std::function<std::string(char)>& rewrite) {
  std::string all;
  for (const char letter : text) all += rewrite(letter);
  return all;
}

// Random statements, written as text and also applied to plain dense arrays.
class RandomFile {
 public:
  static constexpr Index kSize = 3;
  using Key = std::array<Index, 4>;

  explicit RandomFile(std::uint64_t seed) : rng_{seed} {
    text << "discount: 1 states: 3 actions: 3 observations: 3\n";
    for (int count = 0; count < 12; ++count) statement('R', 4, 2 + rng_.below(3));
    for (const char table : {'T', 'O'}) {
      for (int count = 0; count < 8; ++count) statement(table, 3, 1 + rng_.below(3));
      for (Index row = 0; row < kSize * kSize; ++row) top_up(table, row / kSize, row % kSize);
    }
  }

  std::ostringstream text;
  std::map<char, std::map<Key, double>> cells;

 private:
  void statement(char table, Index parts, Index given) {
    Key fixed{};
    text << table;
    for (Index part = 0; part < given; ++part) {
      fixed[part] = rng_.below(kSize + 1);
      text << ':' << (fixed[part] == kSize ? "*" : std::to_string(fixed[part]));
    }
    std::vector<double> numbers(given == parts ? 1 : given + 1 == parts ? kSize : kSize * kSize);
    for (double& number : numbers) text << ' ' << (number = rng_.below(3) * 0.125);
    text << '\n';
    for (Index cell = 0; cell < (parts == 4 ? 81U : 27U); ++cell) {
      Key key{};
      bool matches = true;
      for (Index part = parts, rest = cell; part-- > 0; rest /= kSize) {
        key[part] = rest % kSize;
        matches = matches && (part >= given || fixed[part] == kSize || fixed[part] == key[part]);
      }
      if (matches) cells[table][key] = numbers[cell % numbers.size()];
    }
  }

  void top_up(char table, Index action, Index state) {
    const Index column = rng_.below(kSize);
    double& cell = cells[table][{action, state, column, 0}];
    cell = 1 - cells[table][{action, state, (column + 1) % kSize, 0}] -
           cells[table][{action, state, (column + 2) % kSize, 0}];
    text << table << ':' << action << ':' << state << ':' << column << ' ' << cell << '\n';
  }

  Rng rng_;
};

}  // namespace

BOOST_AUTO_TEST_SUITE(pomdp_files)

BOOST_AUTO_TEST_CASE(later_writes_replace_earlier_ones_as_in_dense_arrays) {
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    RandomFile file{seed};
    const TableModel model = parsed(file.text.str());
    for (Index row = 0; row < 9; ++row) {
      const Index action = row / 3;
      const Index state = row % 3;
      double mean = 0;
      for (Index next = 0; next < 3; ++next) {
        const double chance = file.cells['T'][{action, state, next, 0}];
        BOOST_TEST_REQUIRE(model.tables().transitions.at(state * 3 + action, next) == chance);
        for (Index seen = 0; seen < 3; ++seen) {
          const double likelihood = file.cells['O'][{action, next, seen, 0}];
          BOOST_TEST_REQUIRE(model.likelihood(action, next, seen) == likelihood);
          mean += chance * likelihood * file.cells['R'][{action, state, next, seen}];
        }
      }
      BOOST_TEST_REQUIRE(std::abs(model.reward(state, action) - mean) < 1e-15);
    }
  }
}

BOOST_AUTO_TEST_CASE(untidy_files_give_the_same_model) {
  BOOST_TEST(is_tiger(kTiger));
  BOOST_TEST(is_tiger("\xef\xbb\xbf" + kTiger.substr(0, kTiger.size() - 1)));
  BOOST_TEST(is_tiger("# caf\xe9\n" + kTiger + "# no newline"));
  for (const char* ending : {"\r\n", "\r", "\t", " # note\n"}) {
    BOOST_TEST(is_tiger(each_letter(
        kTiger, [&](char letter) { return letter == '\n' ? ending : std::string{letter}; })));
  }
  BOOST_TEST(is_tiger(each_letter(kTiger, [](char letter) {
    return std::string(1, static_cast<char>(std::toupper(letter)));
  })));
  BOOST_TEST(is_tiger("\xff\xfe" + each_letter(kTiger, [](char letter) {
                        return std::string{letter, 0};
                      })));
  BOOST_TEST(is_tiger(each_letter(kTiger, [](char letter) { return std::string{0, letter}; })));
  BOOST_TEST(is_tiger(changed(kTiger, "0.5 0.5", ".5 +5e-1")));
  BOOST_TEST(is_tiger(changed(kTiger, "0.5 0.5", "0.50004 0.50004")));
  BOOST_TEST(is_tiger(changed(kTiger, "R: listen : * : * : * -1", "R:0:*:*:*-1.")));
  BOOST_TEST(is_tiger(changed(kTiger, "reward", "rewards"), 1));
  BOOST_TEST(is_tiger(changed(kTiger, "0.5 0.5", "left right"), 1));
}

BOOST_AUTO_TEST_CASE(names_may_be_foreign_or_look_like_keywords) {
  const TableModel model = parsed(
      "states: t r caf\xe9 actions: Reset Start observations: o\nT: * identity O: * uniform R: "
      "Reset : r : t : o 1");
  BOOST_TEST(model.state_name(2) == "caf\xc3\xa9");
  BOOST_TEST(model.action_count() == 2);
  BOOST_TEST(model.discount() == 1);
}

BOOST_AUTO_TEST_CASE(a_list_of_names_swallows_nothing) {
  const std::string cellar = fixture("cellar.pomdp");
  const std::vector<std::array<std::string, 2>> lines{
      {"start dry", "'start' lacks its colon"},
      {"start include dry", "'start' lacks its colon"},
      {"start 0.5 0.5", "'start' lacks its colon"},
      {"Values cost", "'Values' lacks its colon"},
      {"T wait : dry : dry 1", "'T' lacks its colon"},
      {"strat dry", "'strat' is an unknown statement"},
      {"strat: dry", "'strat' is an unknown statement"},
      {"strat include: dry", "'strat' is an unknown statement"},
      {"label 1: wet", "'label' is an unknown statement"}};
  for (const char* list : {"dry wet\n", "wait pump\n", "lo hi\n"}) {
    const auto line = std::ranges::count(cellar.substr(0, cellar.find(list)), '\n') + 2;
    for (const auto& [text, words] : lines) {
      expect_bad_file(changed(cellar, list, list + text + '\n'),
                      "file:" + std::to_string(line) + ": " + words);
    }
  }
  expect_bad_file(changed(cellar, "lo hi\n", "lo hi start dry\n"), "'start' lacks its colon");
  parsed_with_warning(changed(cellar, "lo hi\n", "lo hi\nTODO\n"),
                      "file:6: 'TODO' is read as one more observation");
  // The rest of the file shows that these are names.
  const std::string wrapped = changed(kTiger, "hear-left hear-right", "hear-left\nstart");
  BOOST_TEST(is_tiger(changed(wrapped, "listen open-left", "listen\n  open-left")));
}

BOOST_AUTO_TEST_CASE(the_habits_of_other_writers_are_read) {
  const std::string cellar = fixture("cellar.pomdp");
  const TableModel model = parsed_with_warning(cellar, "");
  const std::vector<std::array<std::string, 3>> habits{
      {"dry : dry 0.75", "dry : dry : 0.75", "file:6: the format has no colon before the number"},
      {"* -5", "* : -5", "no colon before the number"},
      {"-5", "- 5", ""},
      {"dry wet", "dry, wet", "file:3: the format parts names with spaces"},
      {"lo hi", "lo , hi", "the commas are dropped"},
      {"lo hi", "lo hi start include: dry wet dry", "'dry' is repeated, and counts once"},
      {"T: pump", "T: wait : wet : dry -1e-16\nT: pump", ""}};
  for (const auto& [from, to, words] : habits)
    BOOST_TEST(distance(parsed_with_warning(changed(cellar, from, to), words), model) == 0);
  expect_bad_file(changed(cellar, "dry wet", "dry,wet"), "file:3: 'dry,wet' is read as one state");

  const std::string numbered = changed(kTiger, "hear-left hear-right", "0 1");
  BOOST_TEST(distance(parsed_with_warning(numbered, "read as observations: 2"), parsed(kTiger)) ==
             0);
  expect_bad_file(changed(numbered, "0 1", "1 2"), "file:5: observations: takes one count");
}

BOOST_AUTO_TEST_CASE(what_has_no_effect_gets_a_warning) {
  const std::string cellar = fixture("cellar.pomdp");
  parsed_with_warning(changed(cellar, "wet uniform", "wet : lo 1"),
                      "file:5: the observation 'hi' can never occur");
  parsed_with_warning(changed(cellar, "dry wet\n", "dry wet ice\nstart: dry\n") +
                          "T: * : ice uniform O: * : ice uniform",
                      "file:3: the state 'ice' can never occur");
  parsed_with_warning(cellar + "R: * : wet : * : * 0",
                      "file:12: this has no effect, because the more general entry on line 14");
}

BOOST_AUTO_TEST_CASE(every_form_of_start_is_read) {
  const auto start = [](const std::string& line) {
    return parsed("states: a b c actions: 1 observations: 1 " + line +
                  " T: 0 identity O: 0 uniform")
        .start();
  };
  const Belief even{{{0, 1}, {1, 1}, {2, 1}}};
  BOOST_CHECK(start("") == even && start("start: uniform") == even);
  BOOST_CHECK(start("start: b") == Belief::certain(1) && start("start: 2") == Belief::certain(2));
  BOOST_CHECK(start("start: 0 1 0") == Belief::certain(1));
  BOOST_CHECK(start("start include: a 2") == (Belief{{{0, 1}, {2, 1}}}));
  BOOST_CHECK(start("start exclude: a 2") == Belief::certain(1));
  expect_refusal([&] { return start("start exclude: a b c"); }, "leaves no state");
}

BOOST_AUTO_TEST_CASE(costs_are_negated_and_episodes_pay_the_outcome) {
  const TableModel model = parsed(
      "discount: 1 values: cost states: 2 actions: 1 observations: 1 T: 0 uniform O: 0 uniform R: "
      "0 : * : 1 : * 8");
  BOOST_TEST(model.reward(0, 0) == -4);
  BOOST_CHECK(model.reward_range() == (Interval{-8, 0}));
  Rng rng;
  for (int count = 0; count < 20; ++count) {
    const auto step = model.step(0, 0, rng);
    BOOST_TEST(step.reward == (step.next == 1 ? -8 : 0));
  }
}

BOOST_AUTO_TEST_CASE(an_mdp_shows_its_state) {
  const TableModel model = parsed(
      "discount: 1 states: 2 actions: 2 start: 0 T: * uniform R: 0 : 0 : 1 6 R: 0 : 1 2 4 R: 1 1 3 "
      "5 7");
  BOOST_TEST(model.likelihood(0, 1, 1) == 1);
  BOOST_TEST(model.tables().rewards == (std::vector<double>{3, 2, 3, 6}));
  expect_bad_file("states: 1 actions: 1 O: 0 uniform", "needs observations:");
}

BOOST_AUTO_TEST_CASE(bad_files_are_refused_with_line_and_cause) {
  const std::vector<std::array<std::string, 3>> faults{
      {"0.15 0.85", "0.15 0.8",
       "file:13: the O row of action 'listen' and state 'right' sums to 0.95"},
      {"0.85 0.15", "1.15 -0.15", "file:12: the probability '-0.15' is negative"},
      {"0.85 0.15", "0,85 0,15", "file:12: '0,85' is not a number; write a decimal point"},
      {"0.85 0.15", "0.85", "file:11: too few numbers: 3 of 4"},
      {"0.15 0.85", "0.15 0.85 0", "file:13: too many numbers"},
      {"* -1\n", "* nan\n", "file:15: 'nan' is not a finite number"},
      {"* -1\n", "* 1e999\n", "file:15: '1e999' is not a finite number"},
      {"0.5 0.5", "0.5 0.4", "file:6: the start belief sums to 0.9"},
      {"0.5 0.5", "0.5 0.25 0.25", "file:6: too many numbers"},
      {"0.95", "1.5", "file:1: the discount"},
      {"T: listen", "T: lissen", "file:7: unknown action 'lissen'"},
      {"T: listen", "T: 3", "file:7: unknown action '3'"},
      {"left right", "left left", "file:3: the state 'left' is repeated"},
      {"values: reward", "discount: 1", "file:2: discount: is given twice"},
      {"T: open-left uniform", "", "never given"},
      {"right : * : * -100\n", "right : *", "file:17: the file is cut off"},
      {"states: left right", "states: 99999999999999999999",
       "file:3: 1e+20 states are more than the limit"},
      {"states: left right", "states: 0", "at least one state"},
  };
  for (const auto& [from, to, words] : faults) expect_bad_file(changed(kTiger, from, to), words);
  expect_bad_file("states: 100000 actions: 1000", "more than the limit");
  expect_bad_file("states: 100000 actions: 1 observations: 1\nT: * uniform",
                  "file:2: 10000000000 entries");
  expect_refusal([] { return read_model("no such file.pomdp"); }, "No such file");
  expect_refusal([] { return read_model("."); }, "directory");
}

BOOST_AUTO_TEST_CASE(a_file_cut_anywhere_is_refused_or_lacks_only_rewards) {
  const std::size_t rewards = kTiger.find("O: listen");
  for (std::size_t length = 0; length + 1 < rewards; ++length)
    expect_bad_file(kTiger.substr(0, length), "file:");
}

BOOST_AUTO_TEST_CASE(an_export_reads_back_as_the_same_model) {
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    Tables tables = random_model(seed, {.terminal = seed % 2 == 0}).tables();
    tables.state_names = {"T", "two words", "3", "#\n"};
    tables.action_names = {"a b", "a_b", "c"};
    const TableModel model{tables};
    std::ostringstream out;
    write_pomdp(model, out);
    const TableModel again = parsed(out.str());
    BOOST_TEST(distance(model, again) < 1e-15);
    BOOST_TEST(again.state_name(1) == "two_words");
    BOOST_TEST(again.terminal(3) == model.terminal(3));
  }
}

BOOST_AUTO_TEST_SUITE_END()
