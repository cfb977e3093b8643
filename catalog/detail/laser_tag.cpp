#include <atpomdp/catalog/detail/inline_built_in.hpp>
#include <atpomdp/domains/laser_tag.hpp>

namespace atpomdp::detail {

void add_laser_tag(Catalog& catalog) {
  catalog.add_model({"laser-tag", "Find and tag a fleeing opponent with eight noisy range beams",
                     listed(laser_tag_parameters()), "map_seed"},
                    &make_laser_tag);
  inline_built_in<LaserTag>(catalog);
}

}  // namespace atpomdp::detail
