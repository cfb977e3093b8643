// A user's program with models that have optional parts, and solvers whose settings share names.
#include <atpomdp/bench/suite.hpp>
#include <atpomdp/catalog/tests/models.hpp>

using namespace atpomdp;
using namespace atpomdp::testing;

namespace {

// The same names as settings of at-exact and sparse-pft, with other types and defaults.
struct StubbornOptions {
  bool lambda = false;
  int epsilon = 2;
};

// It takes one action, legal or not.
struct Stubborn {
  [[nodiscard]] Decision plan(const ParticleBelief<AnyValue>& /*belief*/,
                              const Request& /*request*/) const {
    return {.action = options.lambda ? 0 : static_cast<Action>(options.epsilon)};
  }
  StubbornOptions options;
};

}  // namespace

int main(int argc, char** argv) {
  static const Restricted deaf{tiger(), {0b110, 0b110}};
  static const Restricted no_right{tiger(), {0b011, 0b011}};
  Suite suite;
  suite.add_model({"deaf-tiger", "It may not listen"}, [](const Parameters&) { return deaf; });
  suite.add_model({"bulky-tiger", "It may not open the right door"},
                  [](const Parameters&) { return Bulky{no_right}; });
  suite.add_model({"smudged-tiger", "It hears a real number"},
                  [](const Parameters&) { return Smudged{tiger()}; });

  SolverEntry<StubbornOptions> entry{.name = "stubborn", .description = "One | <action>"};
  entry.settings.add("lambda", &StubbornOptions::lambda, "Takes the first action")
      .add("epsilon", &StubbornOptions::epsilon, "The action to take otherwise");
  suite.add_solver(
      entry, [](const AnyModel&, const StubbornOptions& options) { return Stubborn{options}; });
  return suite.main(argc, argv);
}
