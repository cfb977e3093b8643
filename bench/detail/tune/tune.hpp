#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>

#include <atpomdp/bench/detail/run/build.hpp>
#include <atpomdp/bench/detail/tune/searches.hpp>

namespace atpomdp::detail {

struct TuneOptions {
  std::filesystem::path experiment;
  SearchFilter filter;
  std::optional<std::int64_t> trials;  // of each search, in place of the file's
  std::optional<int> threads;
  bool dry_run = false;
};

// Runs each search of the experiment over the ranks, and prints its [[solver]] table as it ends.
// Returns the exit code. Only rank 0 prints, throws or returns anything but 0.
int tune(const Catalog& catalog, const Build& build, const TuneOptions& options);

}  // namespace atpomdp::detail
