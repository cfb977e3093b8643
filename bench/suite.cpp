#include <atpomdp/bench/suite.hpp>

#include <atpomdp/domains/beacon.hpp>
#include <atpomdp/domains/tag.hpp>
#include <atpomdp/domains/tiger.hpp>
#include <atpomdp/domains/tunnel.hpp>

namespace atpomdp {

Suite::Suite() {
  detail::for_each_built_in_solver(
      [&](const SolverInfo& info, const auto&) { registry_.add_solver(info); });

  const auto add = [&](const char* name, const char* description,
                       std::span<const Parameter> parameters, auto make) {
    add_model({name, description, {parameters.begin(), parameters.end()}}, make);
  };
  add("beacon", "The paper's grid navigation, with a sensor that works near beacons",
      beacon_parameters(), &make_beacon);
  add("tunnel", "A corridor with beacons and positive rewards", tunnel_parameters(), &make_tunnel);
  add("tiger", "Listen, or open one of two doors", tiger_parameters(), &make_tiger);
  add("rocksample", "A rover that senses rocks, and samples the good ones", rocksample_parameters(),
      &make_rocksample);
  add("tag", "Catch an opponent that is seen only in the same cell", tag_parameters(), &make_tag);
  add("light-dark", "Continuous navigation, with a sensor that is sharp only in the light",
      light_dark_parameters(), &make_light_dark);
}

}  // namespace atpomdp
