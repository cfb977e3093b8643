// The inner loops: belief update, particle step and dot products.
#include <numeric>
#include <vector>

#include <atpomdp/bench/micro/rate.hpp>
#include <atpomdp/core/bayes.hpp>
#include <atpomdp/core/detail/kernels.hpp>
#include <atpomdp/domains/beacon.hpp>
#include <atpomdp/domains/tag.hpp>

namespace atpomdp::micro {
namespace {

void belief_update(benchmark::State& state, TableModel (*make)(const Parameters&)) {
  const TableModel model = make({});
  const Belief belief = predict(model, model.start(), 0);
  const Index observation = outcomes(model, belief, 0).front().observation;
  for ([[maybe_unused]] auto _ : state)
    benchmark::DoNotOptimize(update(model, belief, 0, observation));
}
BENCHMARK_CAPTURE(belief_update, beacon, make_beacon);
BENCHMARK_CAPTURE(belief_update, tag, make_tag);

// Both paths make the same draws from the same table, and give the same particles.
void particle_step(benchmark::State& state, bool vector) {
  const TableModel model = make_beacon();
  const detail::AliasTable table{model.tables().transitions};
  const auto actions = static_cast<Action>(model.action_count());
  Rng rng;
  const Belief spread = predict(model, predict(model, model.start(), 3), 3);
  std::vector<Index> start(state.range(0));
  for (Index& particle : start) particle = spread.sample(rng);
  std::vector<Index> particles;
  for ([[maybe_unused]] auto _ : state) {
    particles = start;
    vector ? table.sample_in_place(particles, actions, 0, rng())
           : table.sample_in_place_scalar(particles, actions, 0, rng());
    benchmark::DoNotOptimize(particles.data());
  }
  report_rate(state, "particles_per_second", state.iterations() * start.size());
}
BENCHMARK_CAPTURE(particle_step, scalar, false)->Arg(100)->Arg(1000);
BENCHMARK_CAPTURE(particle_step, vector, true)->Arg(100)->Arg(1000);

void dot_products(benchmark::State& state,
                  void (*kernel)(detail::kernels::Rows, std::span<const double>, double*)) {
  std::vector<double> belief(state.range(0));
  std::iota(belief.begin(), belief.end(), 0);
  const std::vector alphas(32, belief);
  std::vector<const double*> rows;
  rows.reserve(alphas.size());
  for (const auto& alpha : alphas) rows.push_back(alpha.data());
  std::vector<double> values(rows.size());
  for ([[maybe_unused]] auto _ : state) {
    kernel(rows, belief, values.data());
    benchmark::DoNotOptimize(values.data());
  }
}
BENCHMARK_CAPTURE(dot_products, scalar, detail::kernels::scalar::dot_products)->Arg(8)->Arg(64);
BENCHMARK_CAPTURE(dot_products, vector, detail::kernels::dot_products)->Arg(8)->Arg(64);

}  // namespace
}  // namespace atpomdp::micro
