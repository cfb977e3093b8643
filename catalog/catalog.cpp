#include <atpomdp/catalog/catalog.hpp>

#include <fmt/core.h>
#include <filesystem>

#include <atpomdp/catalog/detail/built_in.hpp>
#include <atpomdp/catalog/detail/names.hpp>
#include <atpomdp/domains/files/read.hpp>

namespace atpomdp {
namespace {

namespace fs = std::filesystem;

std::vector<Setting> common_settings_and(const std::vector<Setting>& more) {
  std::vector<Setting> settings = detail::common_settings();
  settings.insert(settings.end(), more.begin(), more.end());
  return settings;
}

LoadedModel load_file(const std::string& source, const Parameters& parameters,
                      const fs::path& folder, const std::vector<ModelInfo>& models) {
  const fs::path path = folder / source;
  std::error_code ignored;
  if (!fs::exists(path, ignored) && !path.has_extension() &&
      source.find('/') == std::string::npos) {
    throw InputError{fmt::format("there is no model or file named '{}'; {}", source,
                                 detail::suggestion(source, detail::names_of(models)))};
  }
  if (!parameters.values().empty()) {
    const std::string& key = parameters.values().begin()->first;
    throw InputError{fmt::format("'{}' is a model file, so it has no parameter '{}'", source, key),
                     key};
  }
  std::vector<std::string> warnings;
  AnyModel model = AnyModel::owning(read_model(path, &warnings));
  return {std::move(model), {path.string()}, std::move(warnings)};
}

}  // namespace

Catalog::Catalog(const std::vector<Setting>& more) : solvers_{common_settings_and(more)} {
  detail::add_erased_solvers(*this);
  detail::add_table_models(*this);
  detail::add_rocksample(*this);
  detail::add_light_dark(*this);
  // Release 0.1 left the remaining names free, so its programs may use them for their own.
  const std::size_t first_models = models_.size();
  detail::add_light_dark_integer(*this);
  detail::add_laser_tag(*this);
  detail::add_sub_hunt(*this);
  detail::add_vdp_tag(*this);
  replaceable_models_ =
      detail::names_of(std::vector(models_.begin() + first_models, models_.end()));
  for (const char* name : {"pomcpow", "pft-dpw", "despot", "aems2", "policy"})
    solvers_.make_replaceable(name);
}

void Catalog::add_erased_model(const ModelInfo& info, MakeModel make) {
  if (!info.trial_seed.empty()) {
    const Parameter* seed = detail::named(info.parameters, info.trial_seed);
    if (seed == nullptr || seed->type != Parameter::Type::integer || !seed->fallback.empty()) {
      throw InputError{
          fmt::format("the trial_seed of model '{}' must name an integer parameter with no default",
                      info.name)};
    }
  }
  if (const ModelInfo* known = detail::named(models_, info.name)) {
    if (std::erase(replaceable_models_, info.name) == 0)
      throw InputError{fmt::format("there is already a model named '{}'", info.name)};
    const std::ptrdiff_t place = known - models_.data();
    models_.erase(models_.begin() + place);
    model_makers_.erase(model_makers_.begin() + place);
  }
  models_.push_back(info);
  model_makers_.push_back(std::move(make));
}

LoadedModel Catalog::load_model(const std::string& source, const Parameters& parameters,
                                const std::string& folder) const {
  const ModelInfo* info = detail::named(models_, source);
  if (info == nullptr) return load_file(source, parameters, folder, models_);

  Parameters all = parameters.completed(info->parameters, fmt::format("model '{}'", source));
  std::vector<std::string> files;
  for (const auto& [name, value] : parameters.values()) {
    if (name.ends_with("_file")) all.set(name, files.emplace_back(fs::path{folder} / value));
  }
  const AnyModel model = model_makers_[info - models_.data()](all);
  return {model, std::move(files), model.warnings()};
}

}  // namespace atpomdp
