#pragma once

#include <optional>
#include <string>
#include <vector>

#include <atpomdp/bench/detail/store/manifest.hpp>

// How an experiment differs from the one whose results are stored. Titles, labels, comments, shards
// and numbers of trials alter no row. Nor does a setting that only one side's program knew, if it
// is at its default: a new setting's default keeps what the solver did without it.
namespace atpomdp::detail {

// The indices of the cases of `wanted`, in the order that keeps the numbers of `stored`. New cases
// come last. If a stored case is gone, the order holds only up to that one.
std::vector<std::size_t> stored_order(const Manifest& stored, const Manifest& wanted);

// The first change that could alter a trial's rows, in words. `after` may have more cases.
std::optional<std::string> what_changed(const Manifest& before, const Manifest& after);

// "case 3 (tiger, pomcp)".
std::string case_text(const Manifest& manifest, std::size_t index);

}  // namespace atpomdp::detail
