#pragma once

#include <string>
#include <vector>

namespace atpomdp::detail {

void warn(const std::vector<std::string>& warnings);

// Two or three digits and a unit: "12.3 us", "4.5 s", "2 h 05 min".
std::string duration_text(double seconds);

}  // namespace atpomdp::detail
