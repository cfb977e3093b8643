#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <atpomdp/core/detail/compiled_with.hpp>

namespace atpomdp::detail {

// How the running program was built.
struct Build {
  std::string commit;  // of the library
  std::string compiler;
  std::string flags;  // of the program
  std::string library_flags;
  std::vector<std::string> timing_warnings;  // one, if either part is not optimised

  explicit Build(const CompiledWith& program);
};

// The linker's digest of the program or the Python module that holds this code, cut to 64 bits, or
// 0 if it left none.
std::uint64_t build_id();

}  // namespace atpomdp::detail
