#pragma once

#include <atpomdp/solvers/common/detail/adaptive_settings.hpp>

// The settings that the solvers over exact beliefs share.
namespace atpomdp::detail {

template <class Options>
Settings<Options> exact_settings() {
  Settings<Options> settings;
  settings.add(edge_budget_setting());
  add_epsilon(settings, &Options::epsilon);
  return settings.add("all_actions", &Options::all_actions,
                      "Plans and certifies over every action of the model's rows, legal or not");
}

template <class Options>
Settings<Options>& add_tail(Settings<Options>& settings) {
  return settings
      .add("tail", &Options::tail,
           "Bounds the infinite-horizon value, which needs a discount below 1")
      .suggest({"false", "true"});
}

}  // namespace atpomdp::detail
