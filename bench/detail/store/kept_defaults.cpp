#include <atpomdp/bench/detail/store/kept_defaults.hpp>

#include <algorithm>
#include <nlohmann/json.hpp>

namespace atpomdp::detail {

void note_defaults_of_format_1(Manifest& manifest) {
  for (CaseRow& row : manifest.cases) {
    if (row.solver != "pomcp" && row.solver != "at-pomcp") continue;
    auto spec = nlohmann::json::parse(row.spec);
    auto parameters = nlohmann::json::parse(row.parameters);
    const auto keep = [&](const char* key, const char* text) {
      if (!spec["settings"].contains(key)) spec["kept"][key] = text;
    };
    if (!parameters.contains("exploration")) {
      keep("exploration_range", "rewards");
      parameters["exploration_range"] = "rewards";
    }
    if (row.solver == "at-pomcp") {
      keep("refine_k", "100");
      keep("selection", "random");
    }
    row.spec = spec.dump();
    row.parameters = parameters.dump();
  }
}

std::vector<std::string> keep_defaults(const Manifest& stored, Manifest& wanted) {
  for (std::size_t at = 0; at < std::min(stored.cases.size(), wanted.cases.size()); ++at) {
    const CaseRow& before = stored.cases[at];
    CaseRow& row = wanted.cases[at];
    const auto kept = nlohmann::json::parse(before.spec).value("kept", nlohmann::json::object());
    if (kept.empty() || before.solver != row.solver) continue;
    const auto earlier = nlohmann::json::parse(before.parameters);
    auto spec = nlohmann::json::parse(row.spec);
    auto parameters = nlohmann::json::parse(row.parameters);
    for (const auto& [key, text] : kept.items()) {
      if (spec["settings"].contains(key) || !earlier.contains(key)) continue;
      spec["kept"][key] = text;
      parameters[key] = earlier[key];
    }
    row.spec = spec.dump();
    row.parameters = parameters.dump();
  }
  if (stored.format_version > 1 ||
      std::ranges::count(stored.cases, "rocksample", &CaseRow::model) == 0)
    return {};
  return {
      "rocksample had no legal actions, preferences or bounds when this run began, so a sampling "
      "solver will now play it better than in the stored trials; pass --overwrite to start afresh"};
}

}  // namespace atpomdp::detail
