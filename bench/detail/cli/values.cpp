#include <atpomdp/bench/detail/cli/values.hpp>

#include <absl/strings/str_split.h>
#include <CLI/CLI.hpp>
#include <algorithm>
#include <array>

#include <atpomdp/catalog/detail/names.hpp>

namespace atpomdp::detail {
namespace {

template <class Named>
std::vector<Candidate> described(const std::vector<Named>& list) {
  std::vector<Candidate> candidates;
  candidates.reserve(list.size());
  for (const Named& each : list) candidates.push_back({each.name, each.description});
  return candidates;
}

std::vector<Candidate> setting_values(const Catalog& catalog, const std::string& chosen,
                                      const std::string& flag) {
  const ListedSolver* only = named(catalog.solvers(), chosen);
  std::vector<Candidate> candidates;
  for (const ListedSolver& solver : catalog.solvers()) {
    const Setting* setting = setting_of_flag(solver, flag);
    if (setting == nullptr || (only != nullptr && only != &solver)) continue;
    const bool is_switch = setting->type == Parameter::Type::flag;
    for (const std::string& choice :
         is_switch ? std::vector<std::string>{"true", "false"} : setting->choices) {
      if (std::ranges::count(candidates, choice, &Candidate::word) == 0)
        candidates.push_back({choice});
    }
  }
  return candidates;
}

}  // namespace

std::string type_name_of(const Parameter& parameter) {
  constexpr std::array kNames{"N", "NUMBER", "BOOL", "TEXT", "DURATION", "SIZE"};
  if (parameter.name.ends_with("_file")) return "FILE";
  return kNames.at(static_cast<std::size_t>(parameter.type));
}

std::vector<Candidate> named_values(const Catalog& catalog, const Reading& reading,
                                    const CLI::Option& option) {
  const std::string type = option.get_type_name();
  if (is_setting_flag(option))
    return setting_values(catalog, reading.given(kSolverType), option.get_lnames().front());
  if (type == kModelType) return described(catalog.models());
  if (type == kSolverType) return described(catalog.solvers());
  std::vector<Candidate> candidates;
  if (type.find('|') == std::string::npos || takes_a_file(option)) return candidates;
  for (const absl::string_view choice : absl::StrSplit(type, '|'))
    candidates.push_back({std::string{choice}});
  return candidates;
}

bool takes_a_file(const CLI::Option& option) {
  const std::string type = option.get_type_name();
  return type == kModelType || type == "FOLDER" || type.ends_with("FILE");
}

bool is_setting_flag(const CLI::Option& option) { return option.get_group() == kSettingsGroup; }

const Setting* setting_of_flag(const ListedSolver& solver, const std::string& name) {
  const auto found = std::ranges::find(
      solver.settings, name, [](const Setting& setting) { return flag_name("--" + setting.name); });
  return found == solver.settings.end() ? nullptr : &*found;
}

}  // namespace atpomdp::detail
