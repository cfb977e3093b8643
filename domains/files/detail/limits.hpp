#pragma once

#include <cstddef>

// The largest model that a file may describe. docs/models.md states these, so change both.
namespace atpomdp::detail::limits {

// A fuzzer would spend all its time building large models, and seldom meet a limit.
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
inline constexpr std::size_t kMillion = 1000;
#else
inline constexpr std::size_t kMillion = 1'000'000;
#endif

inline constexpr std::size_t kStates = 4 * kMillion;
inline constexpr std::size_t kActions = kMillion / 10;
inline constexpr std::size_t kObservations = 4 * kMillion;
inline constexpr std::size_t kRows = 16 * kMillion;       // states × actions
inline constexpr std::size_t kEntries = 50 * kMillion;    // of one table, with wildcards expanded
inline constexpr std::size_t kOutcomes = 500 * kMillion;  // that rewards are averaged over
inline constexpr std::size_t kJointValues = std::size_t{1} << 63U;  // reachable or not
inline constexpr std::size_t kVariables = 64;
inline constexpr int kXmlDepth = 32;

}  // namespace atpomdp::detail::limits
