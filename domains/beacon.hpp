#pragma once

#include <span>

#include <atpomdp/core/parameters.hpp>
#include <atpomdp/core/table_model.hpp>

namespace atpomdp {

std::span<const Parameter> beacon_parameters();

// The paper's grid navigation. Obstacles cost but do not block, and acting in the goal pays once.
TableModel make_beacon(const Parameters& given = {});

}  // namespace atpomdp
