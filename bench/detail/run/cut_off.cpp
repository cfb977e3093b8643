#include <atpomdp/bench/detail/run/cut_off.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <nlohmann/json.hpp>

namespace atpomdp::detail {

nlohmann::ordered_json cut_off_json(const Decision& decision,
                                    const std::vector<std::string>& actions) {
  if (!decision.cut_off) return nullptr;
  const std::vector<Interval>& values = decision.cut_off->values;
  auto listed = nlohmann::ordered_json::array();
  for (std::size_t at = 0; at < std::min(values.size(), actions.size()); ++at)
    listed.push_back(
        {{"name", actions[at]}, {"lower", values[at].lower}, {"upper", values[at].upper}});
  return {{"depth", decision.cut_off->depth}, {"actions", std::move(listed)}};
}

std::string value_text(Interval value) {
  if (value.upper == kNotAllowed) return "not allowed";
  const std::string lower = fmt::format("{:.7g}", value.lower);
  const std::string upper = fmt::format("{:.7g}", value.upper);
  return lower == upper ? lower : fmt::format("{} to {}", lower, upper);
}

}  // namespace atpomdp::detail
