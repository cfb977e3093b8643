// A solver of your own: it tries each first action, follows it with random ones, and averages.
#include <vector>

#include <atpomdp/bench/suite.hpp>

using atpomdp::AnyModel;

// The settings take their types and defaults from here.
struct SamplingOptions {
  int samples = 100;
};

// It is compiled once, and serves every model with numbered actions.
class Sampling {
 public:
  Sampling(const AnyModel& model, const SamplingOptions& options)
      : model_{model}, options_{options} {}

  // All randomness comes from the request, so a trial repeats on any rank.
  atpomdp::Decision plan(const atpomdp::ParticleBelief<AnyModel::State>& belief,
                         const atpomdp::Request& request) const {
    const atpomdp::BudgetMeter meter{request.budget};
    const atpomdp::AllowedActions allowed{model_, belief.particles()};
    if (allowed.is_dead_end()) return allowed.last_resort();

    atpomdp::Rng rng = request.rng;
    std::vector<double> means(model_.action_count());
    int done = 0;
    do {
      const AnyModel::State& start = belief.sample(rng);
      ++done;
      for (atpomdp::Action action = 0; action < means.size(); ++action) {
        if (!allowed.contains(action)) continue;
        means[action] += (play(start, action, request.horizon, rng) - means[action]) / done;
      }
    } while (done < options_.samples && !meter.interrupted());

    allowed.strike_others(means);
    atpomdp::Decision decision = atpomdp::decide_by_value(means);
    decision.simulations = done;
    decision.restricted = allowed.restricted();
    return decision;
  }

 private:
  double play(AnyModel::State state, atpomdp::AnyAction action, int steps,
              atpomdp::Rng& rng) const {
    double earned = 0;
    for (double weight = 1; steps > 0 && !model_.terminal(state); --steps) {
      while (!model_.action_is_legal(state, action)) action = model_.sample_action(state, rng);
      earned += weight * model_.advance(state, action, rng);
      weight *= model_.discount();
      action = model_.sample_action(state, rng);
    }
    return earned;
  }

  const AnyModel& model_;
  SamplingOptions options_;
};

int main(int argc, char** argv) {
  atpomdp::SolverEntry<SamplingOptions> entry{
      .name = "sampling",
      .description = "The mean return of random play after each action",
      .baseline = "pomcp"};
  entry.settings.add("samples", &SamplingOptions::samples, "The most episodes for each action",
                     {.least = 1});

  atpomdp::Suite suite;
  suite.add_solver(entry, [](const AnyModel& model, const SamplingOptions& options) {
    return Sampling{model, options};
  });
  return suite.main(argc, argv);
}
