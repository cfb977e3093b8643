// A model of your own: a machine wears out unseen, and its vibration hints at the wear.
#include <algorithm>
#include <string>

#include <atpomdp/bench/suite.hpp>

class Machine {
 public:
  using State = double;     // wear, from 0 (new) to 1 (broken)
  using Observation = int;  // 1 if it vibrates
  enum : atpomdp::Action { kRun, kService };

  explicit Machine(double service_cost) : service_cost_{service_cost} {}

  // These make it a GenerativeModel, which is all that POMCP needs.
  std::size_t action_count() const { return 2; }
  double discount() const { return 0.95; }
  atpomdp::Interval reward_range() const { return {-service_cost_, 1}; }
  State sample_start(atpomdp::Rng& rng) const { return 0.3 * rng.uniform(); }
  bool terminal(State wear) const { return wear >= 1; }

  atpomdp::Step<State, Observation> step(State wear, atpomdp::Action action,
                                         atpomdp::Rng& rng) const {
    const State next = action == kService ? 0 : wear + 0.3 * rng.uniform();
    const Observation vibrates = rng.uniform() < chance_of_vibration(next) ? 1 : 0;
    return {next, vibrates, action == kService ? -service_cost_ : 1 - wear};
  }

  // This makes it a LikelihoodModel, so the SparsePFT solvers serve it too.
  double likelihood(atpomdp::Action /*action*/, State next, Observation vibrates) const {
    return vibrates == 1 ? chance_of_vibration(next) : 1 - chance_of_vibration(next);
  }

  // Names are optional.
  std::string action_name(atpomdp::Action action) const {
    return action == kRun ? "run" : "service";
  }

 private:
  static double chance_of_vibration(State wear) { return std::clamp(wear, 0.05, 0.95); }

  double service_cost_;
};

int main(int argc, char** argv) {
  atpomdp::Suite suite;
  suite.add_model({.name = "machine",
                   .description = "Run a machine that wears out, or stop to service it",
                   .parameters = {{"service_cost", atpomdp::Parameter::Type::real, "0.5",
                                   "What a service costs"}}},
                  [](const atpomdp::Parameters& parameters) {
                    return Machine{parameters.real("service_cost", 0)};
                  });
  return suite.main(argc, argv);
}
