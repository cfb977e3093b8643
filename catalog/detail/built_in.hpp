#pragma once

#include <atpomdp/catalog/catalog.hpp>

// Each is slow to compile, so each has a file of its own.
namespace atpomdp::detail {

void add_erased_solvers(Catalog& catalog);
void add_table_models(Catalog& catalog);
void add_rocksample(Catalog& catalog);
void add_light_dark(Catalog& catalog);
void add_light_dark_integer(Catalog& catalog);
void add_laser_tag(Catalog& catalog);
void add_sub_hunt(Catalog& catalog);
void add_vdp_tag(Catalog& catalog);

inline std::vector<Parameter> listed(std::span<const Parameter> parameters) {
  return {parameters.begin(), parameters.end()};
}

}  // namespace atpomdp::detail
