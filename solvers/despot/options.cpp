#include <atpomdp/solvers/despot/options.hpp>

#include <cmath>

namespace atpomdp::detail {

void check(const DespotOptions& options, std::size_t scenario_bytes, int horizon) {
  check_horizon(horizon);
  if (options.scenarios == 0 || options.scenarios > INT32_MAX)
    throw InputError{"scenarios must be from 1 to 2147483647", "scenarios"};
  if (!(options.lambda >= 0) || !std::isfinite(options.lambda))
    throw InputError{"lambda must be finite and at least 0", "lambda"};
  if (!(options.xi >= 0 && options.xi < 1))
    throw InputError{"xi must be at least 0, and below 1", "xi"};
  check_memory(
      static_cast<double>(options.scenarios) * static_cast<double>(scenario_bytes) * horizon,
      options.memory, "the scenarios of one path");
}

}  // namespace atpomdp::detail
