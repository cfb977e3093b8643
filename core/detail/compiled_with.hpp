#pragma once

namespace atpomdp::detail {

// How one source file was compiled. A user's program holds the code of its models and solvers, and
// need not have been built as the library was.
struct CompiledWith {
  const char* compiler;
  const char* flags;  // empty unless CMake has told them
  bool is_optimised;
};

}  // namespace atpomdp::detail

#ifndef ATPOMDP_PROGRAM_FLAGS
#define ATPOMDP_PROGRAM_FLAGS ""
#endif

#define ATPOMDP_QUOTED(word) #word
#define ATPOMDP_DOTTED(major, minor, patch) \
  ATPOMDP_QUOTED(major) "." ATPOMDP_QUOTED(minor) "." ATPOMDP_QUOTED(patch)

#ifdef __clang__
#define ATPOMDP_COMPILER \
  "Clang " ATPOMDP_DOTTED(__clang_major__, __clang_minor__, __clang_patchlevel__)
#else
#define ATPOMDP_COMPILER "GNU " ATPOMDP_DOTTED(__GNUC__, __GNUC_MINOR__, __GNUC_PATCHLEVEL__)
#endif

#ifdef __OPTIMIZE__
#define ATPOMDP_IS_OPTIMISED true
#else
#define ATPOMDP_IS_OPTIMISED false
#endif

// The CompiledWith of the file that is being compiled.
#define ATPOMDP_COMPILED_WITH \
  (::atpomdp::detail::CompiledWith{ATPOMDP_COMPILER, ATPOMDP_PROGRAM_FLAGS, ATPOMDP_IS_OPTIMISED})
