#pragma once

#include <any>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include <atpomdp/bench/info.hpp>
#include <atpomdp/bench/registry/problem.hpp>
#include <atpomdp/solvers/any_solver.hpp>

namespace atpomdp::detail {

template <class Model>
using MakeSolver = std::function<AnySolver<Model>(const Model&, const Parameters&)>;

struct LoadedModel {
  std::shared_ptr<const Problem> problem;
  Parameters given;  // the parameters that the user set
  std::vector<Parameter> known;
  std::vector<std::filesystem::path> files;
  std::vector<std::string> warnings;
};

// The models and solvers that a program knows, by name.
class Registry {
 public:
  using MakeProblem = std::function<std::unique_ptr<Problem>(const Parameters&)>;

  void add_model(ModelInfo info, MakeProblem make);
  void add_solver(SolverInfo info);

  // Lets the solver serve each of the model types that `make` accepts.
  template <class... Models, class Make>
  void bind(const std::string& solver, const Make& make) {
    (bind_one<Models>(solver, make), ...);
  }

  [[nodiscard]] const std::vector<ModelInfo>& models() const { return models_; }
  // Their settings include the common ones.
  [[nodiscard]] const std::vector<SolverInfo>& solvers() const { return solvers_; }

  // Each of these throws InputError for a name or a value that will not do.
  [[nodiscard]] const SolverInfo& solver(const std::string& name) const;
  [[nodiscard]] LoadedModel load(const ModelSpec& spec) const;
  // The settings with their defaults. One that only other solvers use is dropped, with a warning.
  [[nodiscard]] Parameters complete(const std::string& name, const Parameters& settings,
                                    std::vector<std::string>& warnings) const;
  [[nodiscard]] std::unique_ptr<Player> player(const Problem& problem, const Case& completed,
                                               const std::atomic<bool>* cancel) const;
  [[nodiscard]] bool serves(const std::string& solver, const Problem& problem) const {
    return factories_.contains({solver, problem.type()});
  }

 private:
  template <class Model, class Make>
  void bind_one(const std::string& solver, const Make& make) {
    if constexpr (std::invocable<Make, const Model&, const Parameters&>) {
      factories_[{solver, typeid(Model)}] = MakeSolver<Model>{make};
    }
  }

  std::vector<ModelInfo> models_;
  std::vector<MakeProblem> model_makers_;
  std::vector<SolverInfo> solvers_;
  std::map<std::pair<std::string, std::type_index>, std::any> factories_;
};

}  // namespace atpomdp::detail
