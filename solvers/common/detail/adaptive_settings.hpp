#pragma once

#include <optional>
#include <string>

#include <atpomdp/core/topology.hpp>
#include <atpomdp/solvers/common/settings.hpp>

// The settings that the adaptive solvers share.
namespace atpomdp::detail {

template <class Options, class Owner>
void add_epsilon(Settings<Options>& settings, double Owner::*member) {
  settings.add("epsilon", member, "The loss allowed in a separated action, beyond rounding error",
               {.least = 0});
}

// The member is an optional pattern or Topology.
template <class Options, class Value, class Owner>
void add_topology(Settings<Options>& settings, std::optional<Value> Owner::*member) {
  settings.add({{"topology", Parameter::Type::text, "",
                 "A fixed pattern such as coo, which turns refinement off"},
                "refined"},
               [member](Options& options, const Parameters& given) {
                 if (!given.has("topology")) return;
                 const std::string& pattern = given.text("topology");
                 if (given.has("horizon"))
                   Topology::for_horizon(pattern, static_cast<int>(given.integer("horizon")));
                 options.*member = Value{pattern};
               });
}

}  // namespace atpomdp::detail
