#include <atpomdp/domains/files/write.hpp>

#include <absl/container/flat_hash_set.h>
#include <absl/strings/ascii.h>
#include <fmt/format.h>
#include <algorithm>
#include <array>
#include <ostream>
#include <string_view>

namespace atpomdp::detail {
namespace {

constexpr std::array<std::string_view, 16> kReserved{
    "T",     "O",       "R",       "discount", "values",   "states", "actions", "observations",
    "start", "include", "exclude", "uniform",  "identity", "reset",  "reward",  "cost"};

std::string legal_name(std::string name, char initial) {
  std::ranges::replace_if(
      name, [](char letter) { return !absl::ascii_isalnum(letter) && letter != '-'; }, '_');
  if (name.empty() || !absl::ascii_isalpha(name.front())) name.insert(name.begin(), initial);
  return std::ranges::count(kReserved, name) > 0 ? name + '_' : name;
}

// Writes a line of the header, and returns the words that the body is to use.
std::vector<std::string> declare(std::string_view kind, std::size_t count,
                                 const std::function<std::string(Index)>& name_of,
                                 std::ostream& out) {
  std::vector<std::string> names = exported_names(kind, count, name_of);
  out << (names.front() == "0" ? fmt::format("{}: {}\n", kind, count)
                               : fmt::format("{}: {}\n", kind, fmt::join(names, " ")));
  return names;
}

// The shortest text that reads back exactly, with the point that some readers insist on.
std::string number(double value) {
  std::string text = fmt::format("{}", value);
  if (text.find('.') == std::string::npos) text.insert(std::min(text.find('e'), text.size()), ".0");
  return text;
}

}  // namespace

std::vector<std::string> exported_names(std::string_view kind, std::size_t count,
                                        const std::function<std::string(Index)>& name_of) {
  std::vector<std::string> names(count);
  absl::flat_hash_set<absl::string_view> distinct;
  bool named = false;
  for (Index index = 0; index < count; ++index) {
    const std::string name = name_of(index);
    named = named || name != std::to_string(index);
    distinct.insert(names[index] = legal_name(name, kind.front()));
  }
  if (named && distinct.size() == count) return names;
  for (Index index = 0; index < count; ++index) names[index] = std::to_string(index);
  return names;
}

void write_pomdp(const ExplicitView& given, const Names& names, std::ostream& out, bool forfeit) {
  const ExplicitView model = (forfeit ? given.forfeiting() : given).rescaled();
  const auto end = static_cast<Index>(model.state_count());
  const bool has_end = forfeit && model.has_legal_actions();
  const auto state_name = [&](Index state) {
    if (state != end) return names.state(state);
    return names.state(0) == "0" ? std::to_string(end) : "forfeited";
  };
  out << fmt::format("discount: {}\nvalues: reward\n", number(model.discount()));
  const auto states = declare("states", end + (has_end ? 1 : 0), state_name, out);
  const auto actions = declare("actions", model.action_count(), names.action, out);
  const auto observations =
      declare("observations", model.observation_count(), names.observation, out);
  out << "start:";
  const Belief start = model.start();
  for (Index state = 0; state < states.size(); ++state)
    out << ' ' << number(start.probability(state));
  out << '\n';

  const auto section = [&](auto write_row) {
    out << '\n';
    for (Action action = 0; action < actions.size(); ++action) {
      for (Index state = 0; state < states.size() && out; ++state) write_row(action, state);
    }
  };
  const auto line = [&](char table, Action action, Index state, std::string_view column,
                        double value) {
    out << fmt::format("{}: {} : {} : {} {}\n", table, actions[action], states[state], column,
                       number(value));
  };
  section([&](Action action, Index state) {
    if (state == end ||
        (has_end && !model.terminal(state) && !model.action_is_legal(state, action)))
      return line('T', action, state, states[end], 1);
    model.for_each_transition(state, action, [&](Index next, double probability) {
      line('T', action, state, states[next], probability);
    });
  });
  section([&](Action action, Index next) {
    if (next == end) return line('O', action, next, observations.front(), 1);
    model.for_each_observation(action, next, [&](Index seen, double probability) {
      line('O', action, next, observations[seen], probability);
    });
  });
  section([&](Action action, Index state) {
    if (const double reward = state == end ? 0 : model.reward(state, action); reward != 0)
      line('R', action, state, "* : *", reward);
  });
}

}  // namespace atpomdp::detail
