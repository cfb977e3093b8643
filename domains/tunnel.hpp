#pragma once

#include <span>

#include <atpomdp/core/parameters.hpp>
#include <atpomdp/core/table_model.hpp>

namespace atpomdp {

std::span<const Parameter> tunnel_parameters();

// A corridor with rubble and beacons. Every reward is positive, and grows towards the goal.
TableModel make_tunnel(const Parameters& given = {});

}  // namespace atpomdp
