#include <atpomdp/bench/registry/registry.hpp>

#include <fmt/core.h>
#include <algorithm>

#include <atpomdp/bench/registry/built_in_types.hpp>
#include <atpomdp/bench/registry/settings.hpp>
#include <atpomdp/domains/files/read.hpp>

namespace atpomdp::detail {
namespace {

template <class Infos>
std::vector<std::string> names_of(const Infos& infos) {
  std::vector<std::string> names;
  names.reserve(infos.size());
  for (const auto& info : infos) names.push_back(info.name);
  return names;
}

template <class Infos>
bool has_name(const Infos& infos, const std::string& name) {
  return std::ranges::any_of(infos, [&](const auto& info) { return info.name == name; });
}

LoadedModel load_file(const ModelSpec& spec, const std::vector<ModelInfo>& built_in) {
  const std::filesystem::path path = spec.folder / spec.source;
  std::error_code ignored;
  if (!std::filesystem::exists(path, ignored) && !path.has_extension() &&
      spec.source.find('/') == std::string::npos) {
    throw InputError{fmt::format("there is no model or file named '{}'; {}", spec.source,
                                 suggestion(spec.source, names_of(built_in)))};
  }
  if (!spec.parameters.values().empty()) {
    throw InputError{fmt::format("'{}' is a model file, so it has no parameter '{}'", spec.source,
                                 spec.parameters.values().begin()->first)};
  }
  LoadedModel loaded;
  loaded.problem = make_problem(read_model(path, &loaded.warnings));
  loaded.files = {path};
  return loaded;
}

}  // namespace

void Registry::add_model(ModelInfo info, MakeProblem make) {
  if (has_name(models_, info.name))
    throw InputError{fmt::format("there is already a model named '{}'", info.name)};
  models_.push_back(std::move(info));
  model_makers_.push_back(std::move(make));
}

void Registry::add_solver(SolverInfo info) {
  if (has_name(solvers_, info.name))
    throw InputError{fmt::format("there is already a solver named '{}'", info.name)};
  std::vector<Parameter> common = common_settings();
  std::erase_if(common, [&](const Parameter& each) { return has_name(info.settings, each.name); });
  info.settings.insert(info.settings.begin(), common.begin(), common.end());
  solvers_.push_back(std::move(info));
}

const SolverInfo& Registry::solver(const std::string& name) const {
  const auto found = std::ranges::find(solvers_, name, &SolverInfo::name);
  if (found == solvers_.end()) {
    throw InputError{fmt::format("there is no solver named '{}'; {}", name,
                                 suggestion(name, names_of(solvers_)))};
  }
  return *found;
}

LoadedModel Registry::load(const ModelSpec& spec) const {
  const auto found = std::ranges::find(models_, spec.source, &ModelInfo::name);
  if (found == models_.end()) return load_file(spec, models_);

  LoadedModel loaded{{}, spec.parameters, found->parameters, {}, {}};
  Parameters parameters =
      spec.parameters.completed(found->parameters, fmt::format("model '{}'", spec.source));
  for (const auto& [name, value] : spec.parameters.values()) {
    if (!name.ends_with("_file")) continue;
    parameters.set(name, loaded.files.emplace_back(spec.folder / value).string());
  }
  loaded.problem = model_makers_[found - models_.begin()](parameters);
  return loaded;
}

Parameters Registry::complete(const std::string& name, const Parameters& settings,
                              std::vector<std::string>& warnings) const {
  const SolverInfo& info = solver(name);
  Parameters kept;
  for (const auto& [key, value] : settings.values()) {
    const auto uses_it = [&key = key](const SolverInfo& other) {
      return has_name(other.settings, key);
    };
    if (uses_it(info) || std::ranges::none_of(solvers_, uses_it)) {
      kept.set(key, value);
    } else if ((key == "skip" && value != "none") || (key == "tail" && settings.flag(key))) {
      // Without these the answer would mean something other than what was asked.
      throw InputError{fmt::format("solver '{}' does not offer {}; {} does", name, key,
                                   std::ranges::find_if(solvers_, uses_it)->name)};
    } else {
      warnings.push_back(fmt::format("solver '{}' does not use {}", name, key));
    }
  }
  Parameters all = kept.completed(info.settings, fmt::format("solver '{}'", name));
  check_settings(all, warnings);
  return all;
}

std::unique_ptr<Player> Registry::player(const Problem& problem, const Case& completed,
                                         const std::atomic<bool>* cancel) const {
  if (!serves(completed.solver, problem)) {
    const std::string& needs = solver(completed.solver).needs;
    throw InputError{fmt::format("solver '{}' cannot serve the {} model '{}'{}", completed.solver,
                                 problem.facts().kind, completed.model.source,
                                 needs.empty() ? "" : ": it needs " + needs)};
  }
  return problem.player(factories_.at({completed.solver, problem.type()}), completed, cancel);
}

}  // namespace atpomdp::detail
