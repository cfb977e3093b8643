#include <atpomdp/bench/detail/store/kept_defaults.hpp>

#include <algorithm>
#include <nlohmann/json.hpp>

namespace atpomdp::detail {

Parameters defaults_of_format_1(const Case& which) {
  Parameters kept;
  const auto keep = [&](const char* key, const char* value) {
    if (!which.settings.has(key)) kept.set(key, value);
  };
  if (which.solver == "at-sparse-pft") keep("algorithm", "paper");
  if (which.solver != "pomcp" && which.solver != "at-pomcp") return kept;
  if (!which.settings.has("exploration")) keep("exploration_range", "rewards");
  if (which.model.source == "rocksample") keep("preferred", "false");
  if (which.solver == "at-pomcp") {
    keep("refine_k", "100");
    keep("selection", "random");
  }
  return kept;
}

void note_defaults_of_format_1(Manifest& manifest) {
  using nlohmann::json;
  for (CaseRow& row : manifest.cases) {
    json spec = json::parse(row.spec);
    json parameters = json::parse(row.parameters);
    Case which{.model = {row.model}, .solver = row.solver};
    const json given = spec.value("settings", json::object());
    for (const auto& item : given.items()) which.settings.set(item.key(), "");
    const Parameters kept = defaults_of_format_1(which);
    spec["kept"] = kept.values();
    for (const auto& [key, text] : kept.values())
      parameters.emplace(key, json::accept(text) ? json::parse(text) : json(text));
    row.spec = spec.dump();
    row.parameters = parameters.dump();
  }
}

bool began_in_format_1(const Manifest& manifest) {
  return nlohmann::json::parse(manifest.cases.front().spec).contains("kept");
}

std::vector<std::string> changes_since_it_began(const Manifest& manifest) {
  const auto samples_rocks = [](const CaseRow& row) {
    return row.model == "rocksample" && !row.solver.ends_with("exact") && row.solver != "qmdp";
  };
  const auto refines_exactly = [](const CaseRow& row) {
    const nlohmann::json parameters = nlohmann::json::parse(row.parameters);
    return row.solver == "at-exact" && !parameters.contains("topology") &&
           (parameters.contains("time") || parameters.contains("max_edges"));
  };
  std::vector<std::string> changes;
  if (!began_in_format_1(manifest)) return changes;
  if (std::ranges::any_of(manifest.cases, samples_rocks)) {
    changes.emplace_back(
        "rocksample had no legal actions or bounds when this run began, so new trials may differ "
        "in kind from the stored ones; --overwrite starts afresh");
  }
  if (std::ranges::any_of(manifest.cases, refines_exactly)) {
    changes.emplace_back(
        "at-exact searched in another order when this run began, so where its budget cuts it off, "
        "new trials may differ from the stored ones; --overwrite starts afresh");
  }
  return changes;
}

}  // namespace atpomdp::detail
