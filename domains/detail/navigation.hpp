#pragma once

#include <functional>
#include <vector>

#include <atpomdp/core/table_model.hpp>
#include <atpomdp/domains/detail/grid.hpp>

// What beacon and tunnel share: noisy moves on a grid, and a sensor that works near beacons.
namespace atpomdp::detail {

struct NavigationDefaults {
  const char* move_probability;
  const char* stay_probability;
  const char* beacon_range;
  const char* discount;
};

// The shared parameters, followed by a domain's own.
std::vector<Parameter> navigation_parameters(const NavigationDefaults& defaults,
                                             const std::vector<Parameter>& own);

// The grid of `map` or `map_file`, or else the one given, with the marks that parameters move.
Grid navigation_grid(const Parameters& parameters, Grid fallback);

struct Navigation {
  std::function<double(Index)> reward;         // of acting in a cell, obstacles aside
  std::function<double(double)> obstacle;      // that reward, as an obstacle changes it
  std::function<double(double)> sensor_error;  // at a distance from the nearest beacon
  bool name_dark_cells;                        // whether cells that are never read are observations
};

// Acting in a goal leads to the last state, `done`. The last observation is `none`.
TableModel make_navigation(const Grid& grid, const Parameters& parameters, const Navigation& rules);

}  // namespace atpomdp::detail
