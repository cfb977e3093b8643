#pragma once

#include <functional>
#include <optional>
#include <string>
#include <type_traits>
#include <vector>

#include <atpomdp/catalog/detail/agent_settings.hpp>
#include <atpomdp/catalog/detail/solver_table.hpp>

namespace atpomdp {

struct LoadedModel {
  AnyModel model;
  std::vector<std::string> files;  // those that it was read from
  std::vector<std::string> warnings;
};

// Models and solvers by name. It starts with the built-in ones, and a program may add its own. The
// command line and experiment files draw on it, but it needs neither MPI nor HDF5. Methods throw
// InputError for a name or a value that will not do.
class Catalog {
 public:
  // Every solver also accepts the settings in `more`, which the program reads itself.
  explicit Catalog(const std::vector<Setting>& more = {});

  // make(parameters) returns the model. It is given every parameter, checked, with its default.
  template <std::invocable<const Parameters&> Make>
  void add_model(const ModelInfo& info, Make make) {
    add_erased_model(
        info, [make](const Parameters& parameters) { return AnyModel::owning(make(parameters)); });
  }

  // make(model, options) returns the solver. It is compiled for AnyModel, and serves every model
  // that has what the entry needs. It is compiled again for each type in `Inlined`.
  template <class... Inlined, class Options, class Make>
  void add_solver(const SolverEntry<Options>& entry, Make make) {
    static_assert(std::invocable<const Make&, const AnyModel&, const Options&>,
                  "a solver's factory must take (const AnyModel&, const Options&)");
    solvers_.declare(entry);
    solvers_.bind<AnyModel>(entry, make);
    (solvers_.bind<Inlined>(entry, make), ...);
  }

  [[nodiscard]] const std::vector<ModelInfo>& models() const { return models_; }
  [[nodiscard]] const std::vector<ListedSolver>& solvers() const { return solvers_.listed(); }
  [[nodiscard]] bool serves(const std::string& solver, const AnyModel& model) const {
    return solvers_.serves(solver, model);
  }

  // `source` is a model's name or a file. A relative path starts from `folder`.
  [[nodiscard]] LoadedModel load_model(const std::string& source, const Parameters& parameters = {},
                                       const std::string& folder = {}) const;

  // The model must outlive the solver. A limit among the settings, such as `time`, applies wherever
  // a request sets none, and a `horizon` has the solver's tables built at once.
  template <class Model>
  [[nodiscard]] AnySolver<Model> make_solver(const std::string& name, const Model& model,
                                             const Parameters& settings = {}) const {
    const Parameters all = solvers_.complete(name, settings, nullptr);
    const Budget limits = detail::read_bare_budget(all);
    AnySolver<Model> solver = made(name, model, all, limits);
    if (all.has("horizon")) solver.prepare(static_cast<int>(all.integer("horizon")));
    return solver;
  }

  // The same, in an agent that keeps every setting. `steps` is the episode's length, if it has one.
  template <class Model>
  [[nodiscard]] Agent<Model> make_agent(const std::string& name, const Model& model,
                                        const Parameters& settings, const Rng& rng = Rng{},
                                        std::optional<int> steps = {}) const {
    const Parameters all = solvers_.complete(name, settings, nullptr);
    const AgentOptions options = detail::read_agent_options(all, steps);
    return {model, made(name, model, all, {}), options, rng};
  }

  // A temporary model would not outlive its solver. An AnyModel is a handle, and is copied.
  template <class Model>
  requires(!std::same_as<Model, AnyModel>) void make_solver(const std::string&, const Model&&,
                                                            const Parameters& = {}) const = delete;
  template <class Model, class... Rest>
  requires(!std::same_as<Model, AnyModel>) void make_agent(const std::string&, const Model&&,
                                                           const Parameters&,
                                                           Rest...) const = delete;

  // Not a stable interface.
  [[nodiscard]] detail::SolverTable& solver_table() { return solvers_; }
  [[nodiscard]] const detail::SolverTable& solver_table() const { return solvers_; }

 private:
  using MakeModel = std::function<AnyModel(const Parameters&)>;

  void add_erased_model(const ModelInfo& info, MakeModel make);

  template <class Model>
  [[nodiscard]] AnySolver<Model> made(const std::string& name, const Model& model,
                                      const Parameters& settings, const Budget& limits) const {
    return detail::Adapter<Model, AnyModel>{
        solvers_.make(name, AnyModel::referring_to(model), settings), limits};
  }

  std::vector<ModelInfo> models_;
  std::vector<MakeModel> model_makers_;
  std::vector<std::string> replaceable_models_;
  detail::SolverTable solvers_;
};

}  // namespace atpomdp
