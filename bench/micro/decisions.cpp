// One decision of each solver, from nothing but its tables. Names are solver/model/settings.
// Those on public model files run only if ATPOMDP_MODELS names the folder that holds them.
#include <cstdlib>
#include <filesystem>
#include <functional>
#include <string>

#include <atpomdp/bench/micro/rate.hpp>
#include <atpomdp/domains/beacon.hpp>
#include <atpomdp/domains/files/read.hpp>
#include <atpomdp/domains/rocksample.hpp>
#include <atpomdp/domains/tag.hpp>
#include <atpomdp/solvers/aems/aems2.hpp>
#include <atpomdp/solvers/common/any_solver.hpp>
#include <atpomdp/solvers/despot/despot.hpp>
#include <atpomdp/solvers/exact/at_exact.hpp>
#include <atpomdp/solvers/exact/exact.hpp>
#include <atpomdp/solvers/pft_dpw/pft_dpw.hpp>
#include <atpomdp/solvers/pomcp/at_pomcp.hpp>
#include <atpomdp/solvers/pomcp/pomcp.hpp>
#include <atpomdp/solvers/pomcpow/pomcpow.hpp>
#include <atpomdp/solvers/qmdp/qmdp.hpp>
#include <atpomdp/solvers/random/random.hpp>
#include <atpomdp/solvers/sparse_pft/at_sparse_pft.hpp>
#include <atpomdp/solvers/sparse_pft/sparse_pft.hpp>

namespace atpomdp::micro {
namespace {

template <class Model>
void time_decisions(benchmark::State& state, const Model& model, AnySolver<Model> solver,
                    Request request) {
  solver.prepare(request.horizon);
  const Belief& start = model.start();
  Decision total;
  Decision last;
  for ([[maybe_unused]] auto _ : state) {
    solver.reset();
    request.rng = request.rng.split(0);
    last = solver.plan(start, request);
    total.closed_edges += last.closed_edges;
    total.simulations += last.simulations;
    total.particle_steps += last.particle_steps;
    total.bytes = std::max(total.bytes, last.bytes);
  }
  report_rate(state, "edges_per_second", total.closed_edges);
  report_rate(state, "simulations_per_second", total.simulations);
  report_rate(state, "particles_per_second", total.particle_steps);
  if (last.nodes == 0) return;
  state.counters["peak_bytes"] = static_cast<double>(total.bytes);
  state.counters["bytes_per_node"] =
      static_cast<double>(last.bytes) / static_cast<double>(last.nodes);
}

template <class Model>
struct Scene {
  std::string name;
  std::function<Model()> make_model;
  Request request;

  template <class Solver, class... Options>
  void add(const std::string& solver, const std::string& variant, Options... options) const {
    const auto body = [*this, options...](benchmark::State& state) {
      const Model model = make_model();
      time_decisions<Model>(state, model, Solver{model, options...}, request);
    };
    const std::string full =
        solver + "/" + name + "/horizon:" + std::to_string(request.horizon) + variant;
    benchmark::RegisterBenchmark(full.c_str(), body)->UseRealTime()->Unit(benchmark::kMicrosecond);
  }
};

using TableScene = Scene<TableModel>;

TableScene beacon(const char* name, const char* start, const Request& request) {
  return {name, [start] { return make_beacon({{"start", start}}); }, request};
}

void add_exact(const TableScene& scene) {
  scene.add<Exact>("exact", "");
  scene.add<AtExact>("at-exact", "");
}

void add_sparse_pft(const TableScene& scene, const std::string& variant,
                    const SparsePftOptions& options) {
  scene.add<SparsePft<TableModel>>("sparse-pft", variant, options);
  scene.add<AtSparsePft<TableModel>>("at-sparse-pft", variant, options);
}

template <class Model>
void add_pomcp(Scene<Model> scene, std::uint64_t simulations) {
  scene.request.budget.simulations = simulations;
  const std::string variant = "/simulations:" + std::to_string(simulations);
  scene.template add<Pomcp<Model>>("pomcp", variant);
  scene.template add<AtPomcp<Model>>("at-pomcp", variant);
}

// Small decisions, which two threads must not slow, and large ones, which they should speed up.
void add_thread_pairs(int threads) {
  const std::string variant = "/threads:" + std::to_string(threads);
  beacon("beacon", "1,3", {3})
      .add<AtExact>("at-exact", variant, AtExactOptions{.threads = threads});
  beacon("beacon", "1,3", {20, {.edges = 30'000}})
      .add<AtExact>("at-exact", "/edges:30000" + variant, AtExactOptions{.threads = threads});
  TableScene{"tag", [] { return make_tag(); }, {13}}.add<AtExact>(
      "at-exact", variant, AtExactOptions{.threads = threads});
  add_sparse_pft(beacon("beacon", "1,3", {2}), variant, {.threads = threads});
  beacon("beacon-past", "4,3", {6})
      .add<SparsePft<TableModel>>("sparse-pft", variant, SparsePftOptions{.threads = threads});
  beacon("beacon-past", "4,3", {10})
      .add<AtSparsePft<TableModel>>("at-sparse-pft", "/particles:1000" + variant,
                                    SparsePftOptions{.particles = 1000, .threads = threads});
}

void add_public_models(const std::filesystem::path& folder) {
  const auto file = [&](const char* name, const char* file_name, const Request& request) {
    return TableScene{name, [path = folder / file_name] { return read_model(path); }, request};
  };
  add_exact(file("hallway", "hallway.pomdp", {4}));
  add_exact(file("4x3", "4x3.95.pomdp", {8}));
  add_pomcp(file("hallway", "hallway.pomdp", {10}), 10'000);
  for (const int threads : {1, 2}) {
    file("hallway", "hallway.pomdp", {6})
        .add<AtExact>("at-exact", "/threads:" + std::to_string(threads),
                      AtExactOptions{.threads = threads});
  }
}

bool add_all() {
  for (const TableScene& scene :
       {beacon("beacon", "1,3", {4}), beacon("beacon-past", "4,3", {4})}) {
    add_exact(scene);
    add_sparse_pft(scene, "", {});
    scene.add<AtSparsePft<TableModel>>(
        "at-sparse-pft", "/paper/no-tables",
        SparsePftOptions{.tables = false, .algorithm = PftAlgorithm::paper});
    add_sparse_pft(scene, "/particles:1000", {.particles = 1000});
  }
  for (const int horizon : {20, 40, 90}) {
    beacon("beacon-past", "4,3", {horizon, {.edges = 30}})
        .add<AtSparsePft<TableModel>>("at-sparse-pft", "/no-tables/edges:30",
                                      SparsePftOptions{.tables = false});
  }
  const TableScene long_range = beacon("beacon", "1,3", {10});
  long_range.add<AtExact>("at-exact", "");
  long_range.add<Qmdp>("qmdp", "");
  long_range.add<RandomSolver<TableModel>>("random", "");
  beacon("beacon", "1,3", {10, {.simulations = 1000}})
      .add<PftDpw<TableModel>>("pft-dpw", "/simulations:1000");
  beacon("beacon", "1,3", {10, {.simulations = 10'000}})
      .add<Pomcpow<TableModel>>("pomcpow", "/simulations:10000");
  beacon("beacon", "1,3", {10, {.simulations = 100}})
      .add<Despot<TableModel>>("despot", "/simulations:100");
  beacon("beacon", "1,3", {10, {.edges = 1000}}).add<Aems2>("aems2", "/edges:1000");
  add_pomcp(long_range, 10'000);
  add_pomcp(long_range, 100'000);
  add_pomcp(Scene<RockSample>{"rocksample", [] { return make_rocksample(); }, {20}}, 10'000);
  add_thread_pairs(1);
  add_thread_pairs(2);
  if (const char* folder = std::getenv("ATPOMDP_MODELS")) add_public_models(folder);
  return true;
}

[[maybe_unused]] const bool added = add_all();

}  // namespace
}  // namespace atpomdp::micro
