#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <atpomdp/core/any_model.hpp>
#include <atpomdp/core/parameters.hpp>
#include <atpomdp/solvers/exact/detail/solve.hpp>

// What the command `solve` shares with Python's.
namespace atpomdp::detail {

// Throws InputError for a name or a value that will not do.
SolveOptions read_solve_options(const Parameters& given);

std::string_view to_string(Solution::End end);

// What may surprise the reader of a solution. `is_at_start` is false if the user gave the belief.
std::vector<std::string> solution_warnings(const AnyModel& model, const Solution& solution,
                                           bool is_at_start);

}  // namespace atpomdp::detail
