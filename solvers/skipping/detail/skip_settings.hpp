#pragma once

#include <optional>
#include <vector>

#include <atpomdp/solvers/common/settings.hpp>
#include <atpomdp/solvers/skipping/skip.hpp>

namespace atpomdp::detail {

// A solver whose bounds can show that replanning is not needed adds these. The agent reads them.
std::vector<Setting> skip_settings();

// Nothing, unless the settings ask for skipping.
std::optional<SkipOptions> read_skip_options(const Parameters& settings);

}  // namespace atpomdp::detail
