#pragma once

#include <functional>
#include <iosfwd>
#include <string>
#include <string_view>
#include <vector>

#include <atpomdp/core/explicit_view.hpp>

namespace atpomdp {
namespace detail {

struct Names {
  std::function<std::string(Index)> state;
  std::function<std::string(Index)> action;
  std::function<std::string(Index)> observation;
};

// The words that the file uses for the "states", "actions" or "observations". They are indices if
// the model has no names, or if making them legal would make two alike.
std::vector<std::string> exported_names(std::string_view kind, std::size_t count,
                                        const std::function<std::string(Index)>& name_of);

// With `forfeit`, a model with legal actions is written as its forfeiting view. That adds a last,
// terminal state, which every illegal action leads to.
void write_pomdp(const ExplicitView& given, const Names& names, std::ostream& out,
                 bool forfeit = false);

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
