#pragma once

#include <filesystem>
#include <optional>

#include <atpomdp/bench/detail/spec/checked_experiment.hpp>

namespace atpomdp::detail {

struct RunOptions {
  std::filesystem::path experiment;
  std::filesystem::path output;
  Overrides overrides;
  std::optional<int> threads;
  Shard shard;
  bool dry_run = false;
  bool overwrite = false;
  bool retry_failed = false;
  bool allow_mixed = false;
  std::optional<bool> isolate;  // by default, once two launches have been killed
  std::int64_t patience = 20;   // the seconds of silence after which a rank counts as hung
  bool quiet = false;
};

}  // namespace atpomdp::detail
