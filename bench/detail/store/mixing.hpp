#pragma once

#include <optional>
#include <string>
#include <vector>

#include <atpomdp/bench/detail/store/results.hpp>

// Whether trials that were played apart belong together.
namespace atpomdp::detail {

// Whether its trials depend on the speed of the machine.
bool has_time_budget(const CaseRow& row);

struct CodeComparison {
  std::optional<std::string> change;     // which cases behave differently, in words
  std::optional<std::string> unchecked;  // a warning of those that cannot be compared
};

// Compares the fingerprints of `whole` with those of the cases that `part` has trials of. `whole`
// then has the longer of two that agree, and marks a case as mixed if they do not.
CodeComparison join_fingerprints(Manifest& whole, const Manifest& part, const Tally& of_part);

// A warning for each way in which the launches differ that could show in their trials. A launch
// counts if it stored a trial, and so does the last if `is_starting`.
std::vector<std::string> launch_differences(const Manifest& manifest, bool is_starting);

// A warning that names the cases marked as mixed, if there are any.
std::vector<std::string> mixed_cases(const Manifest& manifest);

}  // namespace atpomdp::detail
