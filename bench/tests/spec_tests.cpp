#include <boost/test/unit_test.hpp>

#include <atpomdp/bench/detail/spec/sweep.hpp>
#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {
namespace {

using Lines = std::vector<std::string>;

// `model` starts at line 4. If it is one line, `solver` starts at line 6.
std::string experiment(const std::string& model, const std::string& solver) {
  return "trials = 2\nsteps = 3\n[[model]]\n" + model + "\n[[solver]]\n" + solver;
}

Lines cases_of(const std::string& text) {
  const Experiment parsed = parse_experiment(text, "e.toml");
  Lines lines;
  for (const auto& [model, solver] : sweep(parsed)) {
    std::string& line = lines.emplace_back(model.label + ": " + solver.name);
    for (const auto& [key, value] : solver.settings.values()) line.append(" ").append(value);
  }
  return lines;
}

void check_cases(const std::string& text, const Lines& expected) {
  BOOST_TEST(cases_of(text) == expected, boost::test_tools::per_element());
}

void check_refusal(const std::string& text, const std::string& expected) {
  std::string message = "accepted";
  try {
    cases_of(text);
  } catch (const InputError& error) {
    message = error.what();
  }
  BOOST_TEST(message.substr(0, expected.size()) == expected);
}

std::string repeated(const std::string& text, int times) {
  std::string all;
  for (int count = 0; count < times; ++count) all += text;
  return all;
}

BOOST_AUTO_TEST_SUITE(spec)

BOOST_AUTO_TEST_CASE(lists_sweep_in_alphabetical_order) {
  check_cases(
      experiment("source = ['a', 'dir/b.pomdp']", "name = 's'\ny = [0.1, true]\nx = [1, '2ms']"),
      {"a: s 1 0.1", "a: s 1 true", "a: s 2ms 0.1", "a: s 2ms true", "b: s 1 0.1", "b: s 1 true",
       "b: s 2ms 0.1", "b: s 2ms true"});
}

BOOST_AUTO_TEST_CASE(distinct_models_get_distinct_labels) {
  const auto with = [](const std::string& model) { return experiment(model, "name = 's'"); };
  check_cases(with("source = 'a'\nfixed = 1\nset.size = [4, 5]"), {"a size=4: s", "a size=5: s"});
  check_cases(with("source = 'a'\n[[model]]\nsource = 'a'\nsteps = 9"),
              {"a steps=3: s", "a steps=9: s"});
  check_cases(with("source = ['x/a', 'y/a']"), {"a source=x/a: s", "a source=y/a: s"});
  check_cases(with(R"(source = 'a')"
                   "\n"
                   R"(map = ["S\nG", "G\nS"])"),
              {"a: s", "a #2: s"});
}

BOOST_AUTO_TEST_CASE(a_list_of_numbers_is_one_belief) {
  const auto parsed =
      parse_experiment(experiment("source = 'a'\nbelief = [0.25, 0.75]", "name = 's'"), "e.toml");
  BOOST_TEST(parsed.models.at(0).belief.values == Lines{"0.25,0.75"});
}

BOOST_AUTO_TEST_CASE(patterns_go_with_the_horizons_that_they_fit) {
  const auto with = [](const std::string& keys) {
    return experiment("source = 'a'", "name = 's'\n" + keys);
  };
  check_cases(with("horizon = [2, 3]\ntopology = 'all'"),
              {"a: s 2 o", "a: s 2 c", "a: s 3 oo", "a: s 3 co", "a: s 3 oc", "a: s 3 cc"});
  check_cases(with("horizon = [2, 3, 4]\ntopology = ['coo', 'c']"), {"a: s 2 c", "a: s 4 coo"});
  check_refusal(with("horizon = 2\ntopology = ['c', 'coo']"),
                "e.toml:8: the topology 'coo' needs horizon 4");
  check_refusal(with("horizon = [0, 2]\ntopology = 'c'"), "e.toml:7: horizon must be at least 1");
  check_refusal(with("horizon = 60\ntopology = 'all'"), "e.toml:8: all patterns can be listed");
  check_refusal(with("topology = 'all'"), "e.toml:7: a topology needs a horizon");
}

BOOST_AUTO_TEST_CASE(a_solver_can_be_limited_to_some_models) {
  const std::string both = "source = ['alpha', 'beta']";
  check_cases(experiment(both, "name = 's'\nmodels = 'beta'\n[[solver]]\nname = 't'"),
              {"alpha: t", "beta: s", "beta: t"});
  check_refusal(experiment(both, "name = 's'\nmodels = 'betta'"),
                "e.toml:7: no [[model]] has the label or source 'betta'; did you mean 'beta'?");
  check_refusal(experiment(both, "name = 's'\nmodels = 'beta'"), "e.toml:4: no [[solver]] lists");
  check_cases(experiment("source = 'a'\n[[model]]\nsource = 'a'\nlabel = 'b'",
                         "name = 's'\nmodels = 'a'\n[[solver]]\nname = 't'"),
              {"a: s", "a: t", "b: t"});
}

BOOST_AUTO_TEST_CASE(faults_of_form_name_their_line) {
  const std::string good = experiment("source = 'a'", "name = 's'\n");
  check_refusal("", "e.toml: there is no [[model]] entry");
  check_refusal("sede = 1\n" + good, "e.toml:1: there is no top-level key 'sede'; did you mean");
  check_refusal("seed = -1\n" + good, "e.toml:1: seed must be at least 0");
  check_refusal("seed = [1, 2]\n" + good, "e.toml:1: seed needs a number");
  check_refusal("threads = 1.5\n" + good, "e.toml:1: threads must be a whole number");
  check_refusal("model = 'a'", "e.toml:1: each model must be a table");
  check_refusal("[[model]]\nsource = 'a'", "e.toml:1: steps must be given");
  check_refusal(good + "x = []", "e.toml:7: the list for x is empty");
  check_refusal(good + "x = [[1]]", "e.toml:7: x needs a number");
  check_refusal(good + "x = 10:00:00", "e.toml:7: x needs a number");
  check_refusal(good + R"(x = "\u0000")", "e.toml:7: x holds a null character");
  check_refusal(good + "x = 50ms", "e.toml:7: ");
  check_refusal(good + "steps = 4", "e.toml:7: steps belongs at the top");
  check_refusal(experiment("sorce = 'a'", ""), "e.toml:4: a [[model]] has no key 'sorce'");
  check_refusal(experiment("source = 'a'", "x = 1"), "e.toml:5: this [[solver]] needs a name");
  check_refusal(experiment("source = 'a'\nx = 1\nset.x = 2", ""), "e.toml:5: x is given twice");
}

BOOST_AUTO_TEST_CASE(limits_hold) {
  std::string keys = "name = 's'\n";
  for (int key = 0; key < 70; ++key) keys += std::to_string(key) + " = [1, 2]\n";
  check_refusal(experiment("source = 'a'", keys), "e.toml:6: the sweeps give over 100000 cases");
  const std::string wide = "source = 'a'\nmap = '" + repeated(".", 500'000) + "'";
  check_refusal(experiment(wide, "name = 's'\nx = [" + repeated("1,", 200) + "]"),
                "e.toml:7: the cases hold over 64 MiB");
  check_refusal(repeated("a.", 200'000) + "a = 1", "e.toml:1: a key or value has over 1000");
  check_refusal("a = " + repeated("[", 200'000), "e.toml:1: ");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace atpomdp::detail
