#pragma once

#include <atomic>
#include <cstdint>
#include <optional>

namespace atpomdp {

// The most that one decision may spend. A solver stops at the first limit that it meets.
struct Budget {
  std::optional<double> seconds{};
  std::optional<std::uint64_t> edges{};        // closed edges
  std::optional<std::uint64_t> simulations{};  // of the Monte Carlo tree searches
  // Another thread or a signal handler may set this to end the search early.
  const std::atomic<bool>* cancel = nullptr;
};

}  // namespace atpomdp
