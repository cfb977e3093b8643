#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include <atpomdp/core/decision.hpp>

// What `plan` and `replay` show of a full tree that its budget cut off.
namespace atpomdp::detail {

// Null if the decision was not cut off.
nlohmann::ordered_json cut_off_json(const Decision& decision,
                                    const std::vector<std::string>& actions);

// One number if the bounds meet, and otherwise both.
std::string value_text(Interval value);

}  // namespace atpomdp::detail
