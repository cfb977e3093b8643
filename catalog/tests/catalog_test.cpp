#include <boost/test/unit_test.hpp>

#include <atpomdp/catalog/catalog.hpp>
#include <atpomdp/catalog/tests/helpers.hpp>
#include <atpomdp/domains/light_dark.hpp>
#include <atpomdp/domains/rocksample.hpp>
#include <atpomdp/solvers/pomcp/pomcp.hpp>

using namespace atpomdp;
using namespace atpomdp::testing;

namespace {

template <class Model, class Start>
void check_erasure(const Model& model, const Start& start, int solvers) {
  const Disguised<Model> disguised{model};
  for (const ListedSolver& solver : catalog().solvers()) {
    if (!catalog().serves(solver.name, AnyModel::referring_to(model))) continue;
    --solvers;
    const Request request{.horizon = 3, .budget = {.simulations = 300}, .rng = Rng{7}};
    BOOST_TEST(alike(catalog().make_solver(solver.name, model).plan(start, request),
                     catalog().make_solver(solver.name, disguised).plan(start, request)),
               solver.name);
  }
  BOOST_TEST(solvers == 0);
}

struct EchoOptions {
  int lambda = 3;
  std::optional<double> gain{};
  bool loud = false;
  enum class Tone { low, high } tone = Tone::high;
  std::uint64_t memory = 0;
};

// Its decision shows the options that it was made with.
struct Echo {
  [[nodiscard]] Decision plan(const ParticleBelief<AnyValue>& /*belief*/,
                              const Request& /*request*/) const {
    return {.bounds = {{static_cast<double>(options.lambda), options.gain.value_or(-1)},
                       {options.loud ? 1.0 : 0.0, static_cast<double>(options.tone)}},
            .bytes = options.memory};
  }
  EchoOptions options;
};

Catalog with_echo() {
  SolverEntry<EchoOptions> entry{.name = "echo", .description = "", .needs = {.likelihood = true}};
  entry.settings.add("lambda", &EchoOptions::lambda, "", {.least = 1, .most = 9})
      .add("gain", &EchoOptions::gain, "")
      .add("loud", &EchoOptions::loud, "")
      .choose("tone", &EchoOptions::tone, {"low", "high"}, "");
  Catalog own;
  own.add_solver(entry, [](const AnyModel&, const EchoOptions& options) { return Echo{options}; });
  return own;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(catalogs)

BOOST_AUTO_TEST_CASE(an_erased_model_gets_the_same_decisions_as_an_inlined_one) {
  for (int seed = 0; seed < 10; ++seed) {
    const TableModel model = varied_model(seed);
    check_erasure(model, model.start(), 12);
  }
  const RockSample rocks{{{"size", "4"}, {"rocks", "3"}}};
  check_erasure(rocks, rocks.start(), 12);
  Rng rng;
  check_erasure(LightDark{}, sample_start_belief(LightDark{}, 50, rng), 8);
}

BOOST_AUTO_TEST_CASE(a_solver_by_name_is_the_class_with_those_options) {
  const TableModel model = tiger();
  const Request request{.horizon = 4, .budget = {.simulations = 500}};
  BOOST_TEST(alike(catalog().make_solver("pomcp", model).plan(model.start(), request),
                   Pomcp{model}.plan(model.start(), request)));
  const Parameters settings{{"exploration", "3"}, {"rollout", "guided"}};
  BOOST_TEST(
      alike(catalog().make_solver("pomcp", model, settings).plan(model.start(), request),
            Pomcp{model, {.exploration = 3}, GuidedRollout{model}}.plan(model.start(), request)));
}

BOOST_AUTO_TEST_CASE(a_limit_among_the_settings_applies_unless_the_request_has_one) {
  const TableModel model = tiger();
  auto solver = catalog().make_solver("pomcp", model, {{"simulations", "40"}});
  BOOST_TEST(solver.plan(model.start(), {3}).simulations == 40U);
  BOOST_TEST(solver.plan(model.start(), {3, {.simulations = 7}}).simulations == 7U);
}

BOOST_AUTO_TEST_CASE(an_agent_by_name_skips_on_a_model_by_name) {
  const AnyModel model = catalog().load_model("tiger").model;
  Agent agent = catalog().make_agent("at-exact", model, {{"horizon", "4"}, {"skip", "posterior"}});
  BOOST_TEST(!agent.act().skipped);
  BOOST_TEST(model.action_name(agent.action()) == "listen");
  BOOST_TEST(agent.skips().size() == 2U);
  agent.observe(model.observation_at(0));
  BOOST_TEST(agent.act().skipped);
  BOOST_CHECK_CLOSE(agent.belief().particles().front().weight, 0.85, 1e-9);
}

BOOST_AUTO_TEST_CASE(settings_take_their_types_and_defaults_from_the_options) {
  const Catalog own = with_echo();
  const TableModel model = tiger();
  const auto echo = [&](const Parameters& settings) {
    return own.make_solver("echo", model, settings).plan(model.start(), {});
  };
  BOOST_CHECK(echo({}).bounds == (std::vector<Interval>{{3, -1}, {0, 1}}));
  BOOST_TEST(echo({}).bytes == kDefaultMemory);
  BOOST_CHECK(echo({{"lambda", "9"}, {"gain", "0.5"}, {"loud", "true"}, {"tone", "low"}}).bounds ==
              (std::vector<Interval>{{9, 0.5}, {1, 0}}));
  const Setting& tone = own.solvers().back().settings.back();
  BOOST_TEST(tone.fallback == "high");

  // Its lambda is a whole number, and sparse-pft's is not.
  BOOST_TEST(key_at_fault([&] { echo({{"lambda", "0.5"}}); }) == "lambda");
  BOOST_CHECK_NO_THROW((void)own.make_solver("sparse-pft", model, {{"lambda", "0.5"}}));
  BOOST_TEST(key_at_fault([&] { echo({{"lambda", "10"}}); }) == "lambda");
  BOOST_TEST(key_at_fault([&] { echo({{"tone", "shrill"}}); }) == "tone");
}

// A program of release 0.1 may have used any name that was then free.
BOOST_AUTO_TEST_CASE(a_program_may_give_its_own_meaning_to_a_later_built_in_name) {
  Catalog own;
  const auto add = [&](const char* solver, const char* model) {
    own.add_solver(SolverEntry<EchoOptions>{.name = solver, .description = ""},
                   [](const AnyModel&, const EchoOptions& options) { return Echo{options}; });
    own.add_model({model, ""}, [](const Parameters&) { return tiger(); });
  };
  add("despot", "laser-tag");
  const TableModel model = tiger();
  BOOST_TEST(own.make_solver("despot", model).plan(model.start(), {}).bounds.size() == 2U);
  BOOST_TEST(own.load_model("laser-tag").model.action_count() == 3U);
  BOOST_TEST(own.load_model("light-dark-integer").model.action_count() == 5U);
  BOOST_TEST(own.solvers().size() == catalog().solvers().size());
  BOOST_CHECK_THROW(add("despot", "new"), InputError);
  BOOST_CHECK_THROW(add("pomcp", "new"), InputError);
  BOOST_CHECK_THROW(add("mine", "laser-tag"), InputError);
  BOOST_CHECK_THROW(add("ours", "tiger"), InputError);
}

BOOST_AUTO_TEST_CASE(no_setting_is_ignored) {
  const TableModel model = tiger();
  for (const auto& [key, value] : Parameters::Values{
           {"particles", "5"}, {"horizn", "3"}, {"skip", "posterior"}, {"filter", "exact"}}) {
    const Parameters settings{{key, value}};
    BOOST_TEST(key_at_fault([&] { (void)catalog().make_solver("at-exact", model, settings); }) ==
               key);
  }
  BOOST_TEST(key_at_fault([&] { (void)catalog().make_agent("qmdp", model, {}); }) == "horizon");
}

BOOST_AUTO_TEST_CASE(a_solver_that_cannot_draw_actions_refuses_by_name) {
  const Darts model;
  for (const ListedSolver& solver : catalog().solvers()) {
    if (solver.name == "policy") continue;
    const std::string message = refusal([&] { (void)catalog().make_solver(solver.name, model); });
    if (solver.name == "pomcpow" || solver.name == "pft-dpw" || solver.name == "random") {
      BOOST_TEST(message == "");
    } else {
      BOOST_TEST(message.starts_with("solver '" + solver.name + "' cannot serve the continuous"));
      BOOST_TEST(message.ends_with("these can: pomcpow, pft-dpw, random"));
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
