#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <typeindex>
#include <utility>
#include <vector>

#include <atpomdp/catalog/detail/adapter.hpp>
#include <atpomdp/catalog/info.hpp>
#include <atpomdp/solvers/common/entry.hpp>

namespace atpomdp {

// A solver as a catalog lists it.
struct ListedSolver {
  std::string name;
  std::string description;
  std::string baseline;
  std::string needs;              // of a model, in words; empty if it serves any
  std::vector<Setting> settings;  // those that every solver has, and then its own
};

namespace detail {

// The solvers of a catalog. Each has a factory for AnyModel, for types of model, or for both.
class SolverTable {
 public:
  explicit SolverTable(std::vector<Setting> common) : common_{std::move(common)} {}

  template <class Options>
  void declare(const SolverEntry<Options>& entry) {
    declare({entry.name, entry.description, entry.baseline, "", entry.settings.list()}, entry.needs,
            [settings = entry.settings](const Parameters& given) { (void)settings.read(given); });
  }
  void declare(const SolverInfo& info);

  // Lets make(model, options) serve this type of model, if it can be called with one.
  template <class Model, class Options, class Make>
  void bind(const SolverEntry<Options>& entry, const Make& make) {
    if constexpr (std::invocable<const Make&, const Model&, const Options&>) {
      bind<Model>(entry.name,
                  [settings = entry.settings, make](const Model& model, const Parameters& given) {
                    return make(model, settings.read(given));
                  });
    }
  }

  // The same for make(model, settings).
  template <class Model, class Make>
  void bind(const std::string& name, const Make& make) {
    if constexpr (std::invocable<Make, const Model&, const Parameters&>) {
      using Typed = std::function<AnySolver<Model>(const Model&, const Parameters&)>;
      bind(name, typeid(Model),
           [typed = Typed{make}](const AnyModel& given,
                                 const Parameters& settings) -> AnySolver<AnyModel> {
             const auto model = std::make_shared<const AnyModel>(given);
             if constexpr (std::same_as<Model, AnyModel>) {
               return Adapter<AnyModel, Model>{model, typed(*model, settings)};
             } else {
               return Adapter<AnyModel, Model>{model, typed(*model->target<Model>(), settings)};
             }
           });
    }
  }

  // Lets a program declare a solver of its own under this name, which then takes its place.
  void make_replaceable(const std::string& name) { rows_.at(name).replaceable = true; }
  [[nodiscard]] bool was_replaced(const std::string& name) const { return rows_.at(name).replaces; }

  [[nodiscard]] const std::vector<Setting>& common() const { return common_; }
  [[nodiscard]] const std::vector<ListedSolver>& listed() const { return listed_; }
  // The names of those that serve the model.
  [[nodiscard]] std::vector<std::string> serving(const AnyModel& model) const;

  // Each of these throws InputError for a name or a value that will not do.
  [[nodiscard]] const ListedSolver& find(const std::string& name) const;
  [[nodiscard]] bool serves(const std::string& name, const AnyModel& model) const;
  // The settings with their defaults. One that only other solvers use is dropped with a warning,
  // or refused if there is nowhere to put one.
  [[nodiscard]] Parameters complete(const std::string& name, const Parameters& settings,
                                    std::vector<std::string>* warnings) const;
  // `settings` are complete, and `label` is what a refusal calls the model.
  [[nodiscard]] AnySolver<AnyModel> make(const std::string& name, const AnyModel& model,
                                         const Parameters& settings,
                                         const std::string& label = "") const;

 private:
  using Factory = std::function<AnySolver<AnyModel>(const AnyModel&, const Parameters&)>;
  struct Row {
    std::optional<Needs> needs;  // none if its factories alone say what it serves
    std::function<void(const Parameters&)> check;
    std::map<std::type_index, Factory> factories{};
    bool replaceable = false;
    bool replaces = false;
  };

  void declare(ListedSolver solver, std::optional<Needs> needs,
               std::function<void(const Parameters&)> check);
  void bind(const std::string& name, std::type_index type, Factory factory);
  [[nodiscard]] const Factory* factory(const std::string& name, const AnyModel& model) const;

  std::vector<Setting> common_;
  std::vector<ListedSolver> listed_;
  std::map<std::string, Row> rows_;
};

// The highest layer of model that it meets, in a word.
std::string kind_of(const AnyModel& model);

}  // namespace detail
}  // namespace atpomdp
