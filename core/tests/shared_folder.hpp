#pragma once

#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <string>

namespace atpomdp::testing {

// A file in `models` or `reference` of the folder beside the checkout. If the one that it is in is
// absent, the test program ends with the code that CTest reports as skipped.
inline std::filesystem::path shared_file(const std::filesystem::path& name) {
  const char* set = std::getenv("ATPOMDP_SHARED");
  const std::filesystem::path folder = set != nullptr ? set : "../shared";
  if (const auto part = folder / *name.begin(); !std::filesystem::is_directory(part)) {
    std::fputs(("skipped: there is no " + part.string() + "\n").c_str(), stderr);
    std::_Exit(77);
  }
  return folder / name;
}

}  // namespace atpomdp::testing
