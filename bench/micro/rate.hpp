#pragma once

#include <benchmark/benchmark.h>
#include <cstdint>

namespace atpomdp::micro {

// Reports the total of a count over all iterations as a rate, unless nothing was counted.
inline void report_rate(benchmark::State& state, const char* name, std::uint64_t total) {
  if (total > 0) state.counters[name] = {static_cast<double>(total), benchmark::Counter::kIsRate};
}

}  // namespace atpomdp::micro
