// What type erasure costs: each model's step and decisions, inlined and through AnyModel.
#include <string>

#include <atpomdp/bench/micro/rate.hpp>
#include <atpomdp/catalog/catalog.hpp>
#include <atpomdp/domains/beacon.hpp>
#include <atpomdp/domains/light_dark.hpp>
#include <atpomdp/domains/rocksample.hpp>

namespace atpomdp::micro {
namespace {

// The same model as a type that the catalog has not inlined, as a user's own would be.
template <class Model>
struct Own : Model {};

// One step of a random rollout: the test for the end, the draw of an action, and the move.
template <class Completed>
void time_steps(benchmark::State& state, const Completed& model) {
  Rng rng;
  auto now = model.sample_start(rng);
  for ([[maybe_unused]] auto _ : state) {
    if (model.terminal(now)) now = model.sample_start(rng);
    benchmark::DoNotOptimize(model.advance(now, model.sample_action(now, rng), rng));
  }
}

template <class Model>
void time_solver(benchmark::State& state, const char* name, const Model& model, Request request) {
  AnySolver<Model> solver = Catalog{}.make_solver(name, model);
  const auto belief = sample_start_belief(model, 100, request.rng);
  for ([[maybe_unused]] auto _ : state) {
    request.rng = request.rng.split(0);
    benchmark::DoNotOptimize(solver.plan(belief, request));
  }
}

template <class Model>
void add_pairs(const std::string& name, Model (*make)(const Parameters&)) {
  for (const bool erased : {false, true}) {
    const auto add_one = [&](const char* what, auto body) {
      const std::string full = "erasure/" + name + "/" + what + (erased ? "/erased" : "/inlined");
      benchmark::RegisterBenchmark(full.c_str(), body)->UseRealTime();
    };
    add_one("step", [=](benchmark::State& state) {
      const Model model = make({});
      erased ? time_steps(state, AnyModel::referring_to(model))
             : time_steps(state, detail::StandIns{model});
    });
    for (const auto& [solver, horizon] : {std::pair{"pomcp", 20}, {"sparse-pft", 3}}) {
      add_one(solver, [=, solver = solver, horizon = horizon](benchmark::State& state) {
        erased ? time_solver(state, solver, Own<Model>{make({})}, {horizon})
               : time_solver(state, solver, make({}), {horizon});
      });
    }
  }
}

bool add_erasure_pairs() {
  add_pairs("beacon", make_beacon);
  add_pairs("rocksample", make_rocksample);
  add_pairs("light-dark", make_light_dark);
  return true;
}

[[maybe_unused]] const bool erasure_added = add_erasure_pairs();

}  // namespace
}  // namespace atpomdp::micro
