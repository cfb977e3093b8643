#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace atpomdp::detail {

struct MergeOptions {
  std::vector<std::filesystem::path> parts;
  std::filesystem::path output;
  bool partial = false;  // whether shards may be missing or unfinished
  bool overwrite = false;
  bool allow_mixed = false;  // whether shards may come from code that behaves differently
};

// Joins the shards of one run into the file that an unsharded run would give. Throws InputError,
// naming the shards, if some are foreign, repeated, missing or unfinished, or come from code
// that behaves differently. Returns warnings.
std::vector<std::string> merge_results(const MergeOptions& options);

}  // namespace atpomdp::detail
