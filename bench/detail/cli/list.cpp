#include <atpomdp/bench/detail/cli/list.hpp>

#include <fmt/format.h>
#include <array>
#include <nlohmann/json.hpp>

#include <atpomdp/bench/detail/cli/common.hpp>

namespace atpomdp::detail {
namespace {

using Json = nlohmann::ordered_json;

const char* type_name(Parameter::Type type) {
  constexpr std::array kNames{"integer", "real", "flag", "text", "duration", "bytes"};
  return kNames.at(static_cast<std::size_t>(type));
}

// Those that it does not share with every solver, or has in a form of its own.
std::vector<Setting> own_settings(const Catalog& catalog, const ListedSolver& solver) {
  std::vector<Setting> own = solver.settings;
  std::erase_if(own, [&](const Setting& setting) {
    return std::ranges::any_of(catalog.solver_table().common(), [&](const Setting& common) {
      return common.name == setting.name && help_of(common) == help_of(setting);
    });
  });
  return own;
}

void print_setting(const Setting& setting) {
  fmt::print("      {:<22} {}\n", setting.name, help_of(setting));
}

Json to_json(const Setting& setting) {
  const auto or_null = [](const std::string& text) { return text.empty() ? Json() : Json(text); };
  return {{"name", setting.name},
          {"type", type_name(setting.type)},
          {"default", or_null(setting.fallback)},
          {"unset", or_null(setting.unset)},
          {"choices", setting.choices},
          {"help", setting.help}};
}

// A user's text stays text in Markdown.
std::string escaped(std::string_view text) {
  std::string kept;
  for (const char letter : text) {
    if (std::string_view{"\\`*[]<>|&#"}.find(letter) != std::string_view::npos) kept += '\\';
    kept += letter == '\n' ? ' ' : letter;
  }
  return kept;
}

void print_table(const std::vector<Setting>& settings) {
  if (settings.empty()) return;
  fmt::print("\n| Setting | Values | Default | Meaning |\n|---|---|---|---|\n");
  for (const Setting& setting : settings) {
    const std::string choices = fmt::format("{}", fmt::join(setting.choices, ", "));
    fmt::print("| {} | {} | {} | {} |\n", escaped(setting.name),
               choices.empty() ? type_name(setting.type) : escaped(choices),
               escaped(default_of(setting)), escaped(setting.help));
  }
}

}  // namespace

void list_as_text(const Catalog& catalog) {
  fmt::print("Models (parameters go in --set KEY=VALUE; defaults are in brackets)\n");
  for (const ModelInfo& model : catalog.models()) {
    fmt::print("  {}: {}\n", model.name, model.description);
    for (const Parameter& parameter : model.parameters) print_setting({parameter});
  }
  fmt::print(
      "\nSolvers (settings are flags of `plan`, and keys of an experiment)\n  every solver\n");
  std::ranges::for_each(catalog.solver_table().common(), print_setting);
  for (const ListedSolver& solver : catalog.solvers()) {
    fmt::print("  {}: {}\n", solver.name, solver.description);
    if (!solver.needs.empty()) fmt::print("    It needs {}.\n", solver.needs);
    std::ranges::for_each(own_settings(catalog, solver), print_setting);
  }
}

void list_as_json(const Catalog& catalog) {
  Json all;
  for (const ModelInfo& model : catalog.models()) {
    Json parameters = Json::array();
    for (const Parameter& parameter : model.parameters) parameters.push_back(to_json({parameter}));
    all["models"].push_back(
        {{"name", model.name}, {"description", model.description}, {"parameters", parameters}});
  }
  for (const ListedSolver& solver : catalog.solvers()) {
    Json settings = Json::array();
    for (const Setting& setting : solver.settings) settings.push_back(to_json(setting));
    all["solvers"].push_back({{"name", solver.name},
                              {"description", solver.description},
                              {"baseline", solver.baseline},
                              {"needs", solver.needs},
                              {"settings", settings}});
  }
  fmt::print("{}\n", all.dump(-1, ' ', false, Json::error_handler_t::replace));
}

void list_as_markdown(const Catalog& catalog) {
  fmt::print("## Every solver\n");
  print_table(catalog.solver_table().common());
  for (const ListedSolver& solver : catalog.solvers()) {
    fmt::print("\n## {}\n\n{}. {}.\n", escaped(solver.name), escaped(solver.description),
               solver.needs.empty() ? "It serves any model" : "It needs " + escaped(solver.needs));
    print_table(own_settings(catalog, solver));
  }
}

}  // namespace atpomdp::detail
