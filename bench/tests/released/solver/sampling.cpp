// A solver of your own: it tries each first action, follows it with random ones, and averages.
#include <vector>

#include <atpomdp/bench/suite.hpp>

// The template parameter says what the solver needs of a model: here, only a simulator.
template <atpomdp::GenerativeModel Model>
class Sampling {
 public:
  using State = typename Model::State;

  Sampling(const Model& model, std::size_t samples) : model_{&model}, samples_{samples} {}

  // All randomness comes from the request, so a trial repeats on any rank.
  atpomdp::Decision plan(const atpomdp::ParticleBelief<State>& belief,
                         const atpomdp::Request& request) const {
    atpomdp::Rng rng = request.rng;
    std::vector<double> values(model_->action_count());
    for (const State& start : belief.resample(samples_, rng)) {
      for (atpomdp::Action action = 0; action < values.size(); ++action) {
        values[action] +=
            simulate(start, action, request.horizon, rng) / static_cast<double>(samples_);
      }
    }
    return atpomdp::decide_by_value(values);
  }

 private:
  double simulate(State state, atpomdp::Action action, int steps, atpomdp::Rng& rng) const {
    double earned = 0;
    for (double weight = 1; steps > 0 && !model_->terminal(state); --steps) {
      const auto step = model_->step(state, action, rng);
      earned += weight * step.reward;
      weight *= model_->discount();
      state = step.next;
      action = rng.below(model_->action_count());
    }
    return earned;
  }

  const Model* model_;
  std::size_t samples_;
};

int main(int argc, char** argv) {
  atpomdp::Suite suite;
  suite.add_solver(
      {.name = "sampling",
       .description = "The mean return of random play after each action",
       .settings = {{"samples", atpomdp::Parameter::Type::integer, "100",
                     "Episodes for each action"}},
       .baseline = "pomcp"},
      [](const auto& model, const atpomdp::Parameters& settings) {
        return Sampling{model, static_cast<std::size_t>(settings.integer("samples", 1))};
      });
  return suite.main(argc, argv);
}
