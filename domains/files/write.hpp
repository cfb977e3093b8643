#pragma once

#include <functional>
#include <iosfwd>
#include <string>

#include <atpomdp/core/explicit_view.hpp>

namespace atpomdp {
namespace detail {

struct Names {
  std::function<std::string(Index)> state;
  std::function<std::string(Index)> action;
  std::function<std::string(Index)> observation;
};

void write_pomdp(const ExplicitView& model, const Names& names, std::ostream& out);

}  // namespace detail

// Writes the model in the plainest form of the .pomdp format, with mean rewards and every digit.
// Names are changed where the format would not allow them.
template <ExplicitModel Model>
void write_pomdp(const Model& model, std::ostream& out) {
  detail::write_pomdp(model,
                      {[&](Index state) { return state_name(model, state); },
                       [&](Action action) { return action_name(model, action); },
                       [&](Index observation) { return observation_name(model, observation); }},
                      out);
}

}  // namespace atpomdp
