#pragma once

#include <string>
#include <vector>

#include <atpomdp/bench/detail/store/results.hpp>

namespace atpomdp::detail {

// Prints rows of cells in columns. `alignment` has '<' or '>' for each column.
void print_columns(std::string_view alignment, const std::vector<std::vector<std::string>>& rows);

// The cases and their numbers of trials, for a dry run.
void print_cases(const Manifest& manifest);

// The mean return and cost of each case.
void print_summary(const Manifest& manifest, const Tally& tally);

// How many trials failed, the first cause, and how to see it again. There must be a failure.
std::string failures_text(const Tally& tally);

// The text with a space for each control character.
std::string on_one_line(std::string text);

// "1 case", "2 cases".
std::string counted(std::int64_t count, std::string_view noun);

}  // namespace atpomdp::detail
