#pragma once

#include <span>

#include <atpomdp/core/parameters.hpp>
#include <atpomdp/core/table_model.hpp>

namespace atpomdp {

std::span<const Parameter> tag_parameters();

// Catch an opponent that runs away, and is seen only in the robot's own cell.
TableModel make_tag(const Parameters& given = {});

}  // namespace atpomdp
