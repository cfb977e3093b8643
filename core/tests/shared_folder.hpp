#pragma once

#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <string>

namespace atpomdp::testing {

// A file of the reference material beside the checkout. Without that folder the test program ends
// with the code that CTest reports as skipped.
inline std::filesystem::path shared_file(const std::string& name) {
  const char* set = std::getenv("ATPOMDP_SHARED");
  const std::filesystem::path folder = set != nullptr ? set : "../shared";
  if (!std::filesystem::is_directory(folder)) {
    std::fputs("skipped: there is no ../shared\n", stderr);
    std::_Exit(77);
  }
  return folder / name;
}

}  // namespace atpomdp::testing
