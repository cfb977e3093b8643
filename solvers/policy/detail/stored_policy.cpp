#include <atpomdp/solvers/policy/detail/stored_policy.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <bit>
#include <charconv>
#include <nlohmann/json.hpp>
#include <ostream>

#include <atpomdp/core/detail/text.hpp>
#include <atpomdp/core/detail/watch.hpp>
#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {
namespace {

using Json = nlohmann::json;

constexpr int kPolicyVersion = 1;

std::uint64_t rounded_bits(double number) {
  constexpr unsigned kDropped = 29;
  return (std::bit_cast<std::uint64_t>(number + 0.0) + (1U << (kDropped - 1))) >> kDropped;
}

template <class Value>
std::string json_text(const Value& value) {
  return Json(value).dump(-1, ' ', false, Json::error_handler_t::replace);
}

// `place` says where the object is in the file.
const Json& member(const Json& object, const char* key, bool (Json::*is_fit)() const noexcept,
                   std::string_view place = "it") {
  if (!object.is_object() || !object.contains(key))
    throw InputError{fmt::format("{} has no \"{}\"", place, key)};
  if (!(object.at(key).*is_fit)())
    throw InputError{fmt::format("{} has the wrong kind of value for \"{}\"", place, key)};
  return object.at(key);
}

std::size_t index_below(const Json& value, std::size_t count, std::string_view what) {
  if (!value.is_number_unsigned() || value.get<std::uint64_t>() >= count)
    throw InputError{fmt::format("{} must be a whole number from 0 to {}", what, count - 1)};
  return value;
}

std::vector<std::string> names_in(const Json& file, const char* key) {
  const Json& names = member(file, key, &Json::is_array);
  if (names.empty() || !std::ranges::all_of(names, &Json::is_string))
    throw InputError{fmt::format("its \"{}\" must be a list of names", key)};
  return names;
}

std::vector<Entry> start_in(const Json& file) {
  std::vector<Entry> start;
  for (const Json& pair : member(file, "start", &Json::is_array)) {
    if (!pair.is_array() || pair.size() != 2 || !pair[1].is_number())
      throw InputError{"its \"start\" must list pairs of a state and a probability"};
    start.push_back({static_cast<Index>(index_below(pair[0], ~Index{0}, "a state")), pair[1]});
  }
  return start;
}

StoredPolicy::Node node_in(const Json& given, const std::string& place, const StoredPolicy& policy,
                           std::size_t nodes) {
  const auto index = [&](const char* key, std::size_t count) {
    return index_below(member(given, key, &Json::is_number, place), count,
                       fmt::format("\"{}\" of {}", key, place));
  };
  StoredPolicy::Node node{.action = static_cast<Action>(index("action", policy.actions.size())),
                          .otherwise = index("otherwise", nodes)};
  for (const auto& item : member(given, "next", &Json::is_object, place).items()) {
    Index observation = 0;
    std::from_chars(item.key().data(), item.key().data() + item.key().size(), observation);
    if (std::to_string(observation) != item.key() || observation >= policy.observations.size()) {
      throw InputError{fmt::format("{} goes on after {}, which is not the number of an observation",
                                   place, in_quotes(item.key()))};
    }
    node.next.emplace_back(observation,
                           index_below(item.value(), nodes, "a successor of " + place));
  }
  std::ranges::sort(node.next);
  return node;
}

}  // namespace

std::size_t StoredPolicy::Node::after(Index observation) const {
  const auto found = std::ranges::lower_bound(next, std::pair{observation, std::size_t{0}});
  return found != next.end() && found->first == observation ? found->second : otherwise;
}

// Parts are added up, so the order within a row makes no difference.
std::string digest_of(const ExplicitView& model) {
  const ExplicitView rows = model.rescaled();
  std::uint64_t digest = mix(mix(rows.state_count(), rows.action_count()),
                             mix(rows.observation_count(), rounded_bits(rows.discount())));
  const auto adder = [&](std::uint64_t key) {
    return [&digest, key](Index index, double number) {
      digest += mix(mix(key, index), rounded_bits(number));
    };
  };
  const Belief start = rows.start();
  for (const auto& [state, probability] : start.entries()) adder(0)(state, probability);
  for (Index state = 0; state < rows.state_count(); ++state) {
    if (state % 16'384 == 0)
      Watch::note_set_up("the model's digest", 1.0 * state / rows.state_count());
    for (Action action = 0; action < rows.action_count() && !rows.terminal(state); ++action) {
      const std::uint64_t row = mix(state, action);
      rows.for_each_observation(action, state, adder(mix(row, 1)));
      if (!rows.action_is_legal(state, action)) continue;
      rows.for_each_transition(state, action, adder(mix(row, 2)));
      adder(mix(row, 3))(0, rows.reward(state, action));
    }
  }
  return fmt::format("{:016x}", digest);
}

void write_policy(const StoredPolicy& policy, std::ostream& out) {
  std::vector<std::pair<Index, double>> start;
  for (const auto& [state, probability] : policy.start) start.emplace_back(state, probability);
  out << fmt::format(
      "{{\"policy_version\": {},\n\"model\": {},\n\"horizon\": {},\n\"lower\": {},\n\"start\": "
      "{},\n"
      "\"actions\": {},\n\"observations\": {},\n\"nodes\": [",
      kPolicyVersion, json_text(policy.model), policy.horizon ? json_text(*policy.horizon) : "null",
      json_text(policy.lower), json_text(start), json_text(policy.actions),
      json_text(policy.observations));
  for (const StoredPolicy::Node& node : policy.nodes) {
    std::string next;
    for (const auto& [observation, sequel] : node.next)
      next += fmt::format("{}\"{}\": {}", next.empty() ? "" : ", ", observation, sequel);
    out << fmt::format("{}\n{{\"action\": {}, \"next\": {{{}}}, \"otherwise\": {}}}",
                       &node == policy.nodes.data() ? "" : ",", node.action, next, node.otherwise);
  }
  out << "]}\n";
}

StoredPolicy parse_policy(std::string_view text) {
  Json file;
  try {
    file = Json::parse(text);
  } catch (const Json::parse_error& error) {
    const auto line = 1 + std::ranges::count(text.substr(0, error.byte - 1), '\n');
    throw InputError{fmt::format("it is cut off, or is not JSON, at line {}", line)};
  } catch (const Json::out_of_range&) {
    throw InputError{"it has a number that is too large"};
  }
  if (file.is_object() && file.contains("certificate_version"))
    throw InputError{"it is a certificate, and not a policy"};
  if (const Json& version = member(file, "policy_version", &Json::is_number);
      version != kPolicyVersion) {
    throw InputError{
        fmt::format("it has version {} of the format, and this release reads version {}",
                    version.dump(), kPolicyVersion)};
  }
  StoredPolicy policy{.model = member(file, "model", &Json::is_string),
                      .lower = member(file, "lower", &Json::is_number),
                      .start = start_in(file),
                      .actions = names_in(file, "actions"),
                      .observations = names_in(file, "observations")};
  if (file.contains("horizon") && !file["horizon"].is_null())
    policy.horizon = index_below(file["horizon"], kLongestHorizon + 1, "its \"horizon\"");
  const Json& nodes = member(file, "nodes", &Json::is_array);
  if (nodes.empty()) throw InputError{"it has no nodes"};
  for (const Json& node : nodes)
    policy.nodes.push_back(
        node_in(node, fmt::format("node {}", policy.nodes.size()), policy, nodes.size()));
  return policy;
}

}  // namespace atpomdp::detail
