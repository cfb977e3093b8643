#include <atpomdp/solvers/common/settings.hpp>

#include <fmt/core.h>

#include <atpomdp/solvers/common/solver.hpp>

namespace atpomdp {

Setting edge_budget_setting() {
  return {{"max_edges", Parameter::Type::integer, "", "The most edges that one decision may close"},
          "no limit"};
}

Setting simulation_budget_setting() {
  return {{"simulations", Parameter::Type::integer, "", "The most simulations for one decision"},
          fmt::format("{} if there is no time", kDefaultSimulations)};
}

std::string detail::number_text(double number) { return fmt::format("{}", number); }

std::string detail::bytes_text(std::uint64_t bytes) {
  for (const auto& [bits, unit] : {std::pair{30U, "GiB"}, {20U, "MiB"}, {10U, "KiB"}}) {
    if (bytes % (std::uint64_t{1} << bits) == 0) return fmt::format("{}{}", bytes >> bits, unit);
  }
  return std::to_string(bytes);
}

}  // namespace atpomdp
