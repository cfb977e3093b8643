#pragma once

namespace atpomdp::detail {

struct BuildInfo {
  const char* commit;  // ends in "-dirty" if tracked files had changed
  const char* flags;   // of the library
};

// Defined in a source file that build_info.cmake writes.
BuildInfo build_info();

}  // namespace atpomdp::detail
