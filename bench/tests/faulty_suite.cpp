// A user's program with the faults that its environment asks for, as if it had been edited and
// rebuilt between runs. It is compiled without optimisation.
#include <unistd.h>
#include <csignal>
#include <cstdlib>
#include <random>

#include <atpomdp/bench/suite.hpp>
#include <atpomdp/core/tests/random_models.hpp>

using namespace atpomdp;

namespace {

double variable(const char* name, double otherwise) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::strtod(text, nullptr) : otherwise;
}

// Each episode has a state from 0 to 1, which it keeps and is paid.
struct Dial {
  using State = double;
  using Observation = int;

  [[nodiscard]] std::size_t action_count() const { return 2; }
  [[nodiscard]] double discount() const { return 1; }
  [[nodiscard]] Interval reward_range() const { return {0, variable("MOST_REWARD", 100)}; }
  State sample_start(Rng& rng) const { return rng.uniform(); }
  [[nodiscard]] bool terminal(State /*state*/) const { return false; }
  [[nodiscard]] double likelihood(Action /*action*/, State /*next*/, int /*seen*/) const {
    return variable("LIKELIHOOD", 1);
  }

  Step<State, Observation> step(State state, Action action, Rng& /*rng*/) const {
    return {state, 0, scale * state * (action + 1) / 2};
  }

  // In a trial that is not traced, only the world asks where the agent is, so these strike in the
  // same trials on any solver.
  [[nodiscard]] std::vector<std::string> map() const { return {}; }
  [[nodiscard]] Cell cell(State state) const {
    if (state > 0.3) return {};
    if (fault == "abort") std::abort();
    if (fault == "kill") std::raise(SIGKILL);
    if (fault == "exit") std::exit(7);
    while (fault == "hang") ::pause();
    return {};
  }

  std::string fault;
  double scale = variable("SCALE", 1);
};

// An explicit model that states its own range of rewards.
struct Claiming : TableModel {
  [[nodiscard]] Interval reward_range() const { return claimed; }

  Interval claimed;
};

struct FixedOptions {};

struct Fixed {
  [[nodiscard]] Decision plan(const ParticleBelief<AnyValue>& /*belief*/,
                              const Request& /*request*/) const {
    const double value = variable("UNREPEATABLE", 0) != 0 ? std::random_device{}() : 0.0;
    return {.action = static_cast<Action>(variable("ACTION", 0)), .bounds = {{value, value}}};
  }
};

}  // namespace

int main(int argc, char** argv) {
  Suite suite;
  suite.add_model({"dial", "It pays its state", {{"fault", Parameter::Type::text, "none", ""}}},
                  [](const Parameters& parameters) { return Dial{parameters.text("fault")}; });
  suite.add_model({"boastful", "It pays less than it says"}, [](const Parameters&) {
    return Claiming{testing::tiger(), {-1, 10}};
  });
  suite.add_model(
      {"upbeat", "Its range leaves out the 0 of its terminal state"}, [](const Parameters&) {
        return Claiming{testing::random_model(1, {.rewards = {1, 10}, .terminal = true}), {1, 10}};
      });
  suite.add_solver(SolverEntry<FixedOptions>{.name = "fixed", .description = "One action"},
                   [](const AnyModel&, const FixedOptions&) { return Fixed{}; });
  return suite.main(argc, argv);
}
