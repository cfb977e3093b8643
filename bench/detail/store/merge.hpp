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
};

// Joins the shards of one run into the file that an unsharded run would give. Throws InputError,
// naming the shards, if some are foreign, repeated, missing or unfinished. Returns warnings
// about the last two, where they are allowed.
std::vector<std::string> merge_results(const MergeOptions& options);

}  // namespace atpomdp::detail
