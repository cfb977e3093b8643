#pragma once

#include <span>

#include <atpomdp/core/parameters.hpp>
#include <atpomdp/core/table_model.hpp>

namespace atpomdp {

std::span<const Parameter> tiger_parameters();

// Listen for the tiger, or open one of two doors. Opening one starts the problem again.
TableModel make_tiger(const Parameters& given = {});

}  // namespace atpomdp
