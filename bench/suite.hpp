#pragma once

#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <atpomdp/bench/registry/built_in_types.hpp>
#include <atpomdp/bench/registry/model_problem.hpp>
#include <atpomdp/bench/registry/solvers.hpp>

namespace atpomdp {

// The whole command line, as a library. It starts with the built-in models and solvers; a program
// adds its own, and they get sweeps, MPI, HDF5 and the report.
class Suite {
 public:
  Suite();

  // make(parameters) returns the model. It is given every parameter, checked, with its default.
  template <std::invocable<const Parameters&> Make>
  void add_model(const ModelInfo& info, Make make) {
    using Model = std::invoke_result_t<Make, const Parameters&>;
    static_assert(GenerativeModel<Model>, "a model must satisfy atpomdp::GenerativeModel");
    registry_.add_model(info, [make](const Parameters& parameters) {
      return detail::make_problem<Model>(make(parameters));
    });
    detail::bind_built_in_solvers<Model>(registry_);
  }

  // make(model, settings) returns the solver. It serves each type of model that it can be called
  // with, among the built-in types and `OwnModels`. The horizon and the budget come in each
  // Request.
  template <GenerativeModel... OwnModels, class Make>
  void add_solver(const SolverInfo& info, Make make) {
    registry_.add_solver(info);
    registry_.bind<TableModel, RockSample, LightDark, OwnModels...>(info.name, make);
  }

  // Runs the command line, and returns the exit code.
  int main(int argc, const char* const* argv) const;

  // Not a stable interface.
  [[nodiscard]] const detail::Registry& registry() const { return registry_; }

 private:
  detail::Registry registry_;
};

}  // namespace atpomdp
