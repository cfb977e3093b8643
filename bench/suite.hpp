#pragma once

#include <utility>

#include <atpomdp/catalog/catalog.hpp>
#include <atpomdp/catalog/inlining.hpp>
#include <atpomdp/core/detail/compiled_with.hpp>
#include <atpomdp/domains/light_dark.hpp>
#include <atpomdp/domains/rocksample.hpp>

namespace atpomdp {

// The whole command line, as a library. A program adds its own models and solvers to the catalog,
// and they get sweeps, MPI, HDF5 and the report.
class Suite {
 public:
  // The argument is not for callers. It records how the calling file was compiled.
  Suite(const detail::CompiledWith& program = ATPOMDP_COMPILED_WITH);

  [[nodiscard]] Catalog& catalog() { return catalog_; }
  [[nodiscard]] const Catalog& catalog() const { return catalog_; }

  // These two are the catalog's.
  template <std::invocable<const Parameters&> Make>
  void add_model(const ModelInfo& info, Make make) {
    catalog_.add_model(info, std::move(make));
  }
  template <class... Inlined, class Options, class Make>
  void add_solver(const SolverEntry<Options>& entry, Make make) {
    catalog_.add_solver<Inlined...>(entry, std::move(make));
  }

  // make(model, settings) returns the solver. It is never given an AnyModel, so it serves only the
  // types that it can be called with, among the built-in types and `OwnModels`.
  template <PomdpModel... OwnModels, class Make>
  void add_solver(const SolverInfo& info, Make make) {
    catalog_.solver_table().declare(info);
    bind<TableModel, RockSample, LightDark, OwnModels...>(info.name, make);
  }

  // Runs the command line, and returns the exit code.
  int main(int argc, const char* const* argv) const;

  // The catalog's name in release 0.1.
  [[nodiscard]] const Catalog& registry() const { return catalog_; }

 private:
  template <class... Models, class Make>
  void bind(const std::string& name, const Make& make) {
    (catalog_.solver_table().bind<Models>(name, make), ...);
  }

  Catalog catalog_;
  detail::CompiledWith program_;
};

}  // namespace atpomdp
