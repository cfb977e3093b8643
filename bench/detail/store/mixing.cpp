#include <atpomdp/bench/detail/store/mixing.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>

#include <atpomdp/bench/detail/episode/fingerprint.hpp>
#include <atpomdp/bench/detail/store/changes.hpp>

namespace atpomdp::detail {
namespace {

std::string and_others(std::size_t cases) {
  if (cases < 2) return "";
  return fmt::format(" and {} other case{}", cases - 1, cases > 2 ? "s" : "");
}

// Whether the two agree.
bool join(std::string& ours, const std::string& theirs) {
  if (!fingerprints_agree(ours, theirs)) return false;
  if (theirs.size() > ours.size()) ours = theirs;
  return true;
}

}  // namespace

bool has_time_budget(const CaseRow& row) {
  const auto settings = nlohmann::json::parse(row.parameters);
  return settings.contains("time") ||
         (settings.contains("execution_time") && settings.contains("skip"));
}

CodeComparison join_fingerprints(Manifest& whole, const Manifest& part, const Tally& of_part) {
  std::vector<std::size_t> changed;
  bool is_of_model = false;  // the first change
  // Not every case of a large sweep has a solver's fingerprint, so one speaks for the rest.
  struct Pair {
    std::size_t first_case;
    bool is_compared;
  };
  std::map<std::pair<std::string, std::string>, Pair> pairs;
  for (std::size_t index = 0; index < part.cases.size(); ++index) {
    if (of_part.cases[index].trials == 0) continue;
    CaseRow& ours = whole.cases[index];
    const CaseRow& theirs = part.cases[index];
    const auto both_have = [&](std::string CaseRow::*fingerprint) {
      return !(ours.*fingerprint).empty() && !(theirs.*fingerprint).empty();
    };
    pairs.try_emplace({ours.label, ours.solver}, Pair{index, false}).first->second.is_compared |=
        both_have(&CaseRow::model_fingerprint) && both_have(&CaseRow::solver_fingerprint);
    const bool same_model = join(ours.model_fingerprint, theirs.model_fingerprint);
    const bool same_solver = join(ours.solver_fingerprint, theirs.solver_fingerprint);
    ours.mixed |= theirs.mixed;
    if (same_model && same_solver) continue;
    ours.mixed = 1;
    if (changed.empty()) is_of_model = !same_model;
    changed.push_back(index);
  }

  CodeComparison comparison;
  if (!changed.empty()) {
    comparison.change = fmt::format("the {} behaves differently in {}{}, as its fingerprint shows",
                                    is_of_model ? "model" : "solver",
                                    case_text(whole, changed.front()), and_others(changed.size()));
  }
  std::erase_if(pairs, [](const auto& pair) { return pair.second.is_compared; });
  if (!pairs.empty()) {
    const std::string cause =
        part.format_version == 1
            ? "results of format 1 have no fingerprints"
            : fmt::format("{}{} has no fingerprint, as when code is slow or does not repeat itself",
                          case_text(whole, pairs.begin()->second.first_case),
                          pairs.size() > 1 ? ", among others," : "");
    comparison.unchecked = cause + ", so a change to a model or a solver would go unnoticed";
  }
  return comparison;
}

std::vector<std::string> launch_differences(const Manifest& manifest, bool is_starting) {
  std::vector<std::string> warnings;
  const auto counts = [&](const LaunchRow& launch) {
    return launch.trials > 0 || (is_starting && &launch == &manifest.launches.back());
  };
  // An empty value is one that an earlier format did not store.
  const auto compare = [&](std::string_view what, auto value_of, std::string_view effect) {
    std::vector<std::string> values;
    for (const LaunchRow& launch : manifest.launches) {
      if (!counts(launch)) continue;
      for (const std::string& value : value_of(launch)) {
        if (!value.empty() && std::ranges::count(values, value) == 0) values.push_back(value);
      }
    }
    if (values.size() < 2) return;
    warnings.push_back(fmt::format("the trials come from different {} ('{}'), {}", what,
                                   fmt::join(values, "', '"), effect));
  };
  const auto field = [](auto LaunchRow::*member) {
    return [member](const LaunchRow& row) { return std::vector{fmt::format("{}", row.*member)}; };
  };
  constexpr std::string_view kOfBuilds = "so they are not of one build";
  compare("commits", field(&LaunchRow::commit), kOfBuilds);
  compare("compilers", field(&LaunchRow::compiler), kOfBuilds);
  compare("compiler flags", field(&LaunchRow::flags), kOfBuilds);
  compare("flags of the library", field(&LaunchRow::library_flags), kOfBuilds);
  const auto uneven = std::ranges::find_if(manifest.launches, [&](const LaunchRow& launch) {
    return counts(launch) && !launch.other_build_hosts.empty();
  });
  if (uneven != manifest.launches.end()) {
    warnings.push_back(fmt::format(
        "in launch {}, ranks on {} have another build of the program than rank 0, whose "
        "fingerprints and flags alone are stored",
        uneven - manifest.launches.begin(), uneven->other_build_hosts));
  }
  compare(
      "memory caps",
      [](const LaunchRow& row) {
        return std::vector{row.memory > 0 ? fmt::format("{} MiB", row.memory >> 20) : "their own"};
      },
      "which matters where a search reaches its cap");
  constexpr std::string_view kOfSpeeds = "so their time budgets buy different work";
  if (std::ranges::any_of(manifest.cases, has_time_budget)) {
    compare("CPUs", std::mem_fn(&LaunchRow::cpus), kOfSpeeds);
    compare("numbers of threads", field(&LaunchRow::threads), kOfSpeeds);
  }
  return warnings;
}

std::vector<std::string> mixed_cases(const Manifest& manifest) {
  const auto first = std::ranges::find(manifest.cases, 1, &CaseRow::mixed);
  if (first == manifest.cases.end()) return {};
  return {fmt::format("the trials of {}{} come from code that behaves differently",
                      case_text(manifest, first - manifest.cases.begin()),
                      and_others(std::ranges::count(manifest.cases, 1, &CaseRow::mixed)))};
}

}  // namespace atpomdp::detail
