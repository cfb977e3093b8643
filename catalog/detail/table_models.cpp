#include <atpomdp/catalog/detail/inline_built_in.hpp>
#include <atpomdp/domains/beacon.hpp>
#include <atpomdp/domains/tag.hpp>
#include <atpomdp/domains/tiger.hpp>
#include <atpomdp/domains/tunnel.hpp>

namespace atpomdp::detail {

void add_table_models(Catalog& catalog) {
  catalog.add_model({"beacon", "The paper's grid navigation, with a sensor that works near beacons",
                     listed(beacon_parameters())},
                    &make_beacon);
  catalog.add_model(
      {"tunnel", "A corridor with beacons and positive rewards", listed(tunnel_parameters())},
      &make_tunnel);
  catalog.add_model({"tiger", "Listen, or open one of two doors", listed(tiger_parameters())},
                    &make_tiger);
  catalog.add_model(
      {"tag", "Catch an opponent that is seen only in the same cell", listed(tag_parameters())},
      &make_tag);
  inline_built_in<TableModel>(catalog);
}

}  // namespace atpomdp::detail
