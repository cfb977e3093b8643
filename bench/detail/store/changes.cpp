#include <atpomdp/bench/detail/store/changes.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <tuple>

namespace atpomdp::detail {
namespace {

using SortedJson = nlohmann::json;

struct Change {
  std::string key;
  std::string before;
  std::string after;
};

// The first key whose value differs between two JSON objects, looking inside nested ones.
std::optional<Change> first_change(const SortedJson& before, const SortedJson& after) {
  for (const SortedJson* side : {&before, &after}) {
    for (const auto& item : side->items()) {
      const auto at = [&](const SortedJson& all) { return all.value(item.key(), SortedJson{}); };
      const auto shown = [](const SortedJson& value) {
        return value.is_null() ? "unset" : value.dump();
      };
      if (at(before) == at(after)) continue;
      if (at(before).is_object() && at(after).is_object()) {
        return first_change(at(before), at(after));
      }
      return Change{item.key(), shown(at(before)), shown(at(after))};
    }
  }
  return std::nullopt;
}

SortedJson identity(const CaseRow& row, const CaseRow& other) {
  SortedJson values = SortedJson::parse(row.parameters);
  const SortedJson theirs = SortedJson::parse(other.parameters);
  const SortedJson spec = SortedJson::parse(row.spec);
  const SortedJson given = spec.value("settings", SortedJson::object());
  for (auto value = values.begin(); value != values.end();) {
    const std::string& key = value.key();
    const bool counts = theirs.contains(key) || given.contains(key) || spec.contains(key);
    value = counts ? std::next(value) : values.erase(value);
  }
  return {{"model", row.model}, {"solver", row.solver}, {"steps", row.steps}, {"values", values}};
}

std::optional<Change> change_of_case(const CaseRow& before, const CaseRow& after) {
  return first_change(identity(before, after), identity(after, before));
}

std::string change_text(const Change& change) {
  return fmt::format("{} changed from {} to {}", change.key, change.before, change.after);
}

// The wanted case that is the same as each stored one, up to the first that has none.
std::vector<std::size_t> same_cases(const Manifest& stored, const Manifest& wanted) {
  const auto key = [](const CaseRow& row) {
    return std::tie(row.model, row.solver, row.steps, row.parameters);
  };
  std::multimap<decltype(key(wanted.cases.front())), std::size_t> free;
  for (std::size_t index = 0; index < wanted.cases.size(); ++index)
    free.emplace(key(wanted.cases[index]), index);
  std::vector<std::size_t> found;
  for (const CaseRow& row : stored.cases) {
    const auto [first, last] = free.equal_range(key(row));
    // One model may be listed twice, under two labels.
    auto match = std::find_if(first, last, [&](const auto& each) {
      return wanted.cases[each.second].label == row.label;
    });
    if (match == last) match = first;
    if (first == last) {
      // Another release spells the same case with other settings. Sweeps keep their order.
      const std::size_t next = found.empty() ? 0 : found.back() + 1;
      const auto is_same = [&](const auto& each) {
        const CaseRow& other = wanted.cases[each.second];
        return other.model == row.model && other.solver == row.solver &&
               !change_of_case(row, other);
      };
      match = next < wanted.cases.size() ? free.find(key(wanted.cases[next])) : free.end();
      if (match == free.end() || !is_same(*match)) match = std::ranges::find_if(free, is_same);
    }
    if (match == free.end()) break;
    found.emplace_back(match->second);
    free.erase(match);
  }
  return found;
}

}  // namespace

std::vector<std::size_t> stored_order(const Manifest& stored, const Manifest& wanted) {
  std::vector<std::size_t> order = same_cases(stored, wanted);
  std::vector<bool> is_placed(wanted.cases.size());
  for (const std::size_t index : order) is_placed[index] = true;
  for (std::size_t index = 0; index < is_placed.size(); ++index) {
    if (!is_placed[index]) order.push_back(index);
  }
  return order;
}

std::optional<std::string> what_changed(const Manifest& before, const Manifest& after) {
  const auto totals = [](const Manifest& manifest) {
    return SortedJson{{"seed", manifest.seed}, {"traces", manifest.traces}};
  };
  if (const auto change = first_change(totals(before), totals(after))) return change_text(*change);
  for (std::size_t index = 0; index < before.cases.size(); ++index) {
    const auto change = index < after.cases.size()
                            ? change_of_case(before.cases[index], after.cases[index])
                            : std::nullopt;
    if (index < after.cases.size() && !change) continue;
    if (after.cases.size() < before.cases.size())
      return fmt::format("{} is no longer in the experiment", case_text(before, index));
    return fmt::format("in {}, {}", case_text(before, index), change_text(*change));
  }
  const SortedJson hashes = SortedJson::parse(before.model_hashes);
  const SortedJson later_hashes = SortedJson::parse(after.model_hashes);
  for (const auto& item : hashes.items()) {
    if (later_hashes.value(item.key(), SortedJson{}) != item.value())
      return fmt::format("the contents of the policy or model file '{}' changed", item.key());
  }
  return std::nullopt;
}

std::string case_text(const Manifest& manifest, std::size_t index) {
  const CaseRow& row = manifest.cases[index];
  std::string text = fmt::format("case {} ({}, {}", index, row.label, row.solver);
  const SortedJson settings = SortedJson::parse(row.spec).value("settings", SortedJson::object());
  for (const auto& item : settings.items()) {
    if (item.value().is_string())
      text += fmt::format(" {}={}", item.key(), item.value().get<std::string>());
  }
  return text + ")";
}

}  // namespace atpomdp::detail
