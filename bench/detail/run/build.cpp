#include <atpomdp/bench/detail/run/build.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <iterator>
#include <sstream>

#include <atpomdp/bench/detail/run/build_info.hpp>

namespace atpomdp::detail {
namespace {

// The compiler's own word on optimising counts, since a build system may not have told all.
std::string flags_text(const char* told, bool is_optimised) {
  std::istringstream stream{told};
  std::vector<std::string> flags{std::istream_iterator<std::string>{stream}, {}};
  const auto level = std::find_if(flags.rbegin(), flags.rend(),
                                  [](const std::string& flag) { return flag.starts_with("-O"); });
  const bool says_optimised = level != flags.rend() && *level != "-O0";
  if (says_optimised != is_optimised || level == flags.rend())
    flags.emplace_back(is_optimised ? "(optimised)" : "-O0");
  return fmt::format("{}", fmt::join(flags, " "));
}

}  // namespace

Build::Build(const CompiledWith& program)
    : commit{build_info().commit},
      compiler{program.compiler},
      flags{flags_text(program.flags, program.is_optimised)},
      library_flags{flags_text(build_info().flags, ATPOMDP_IS_OPTIMISED)} {
  if (compiler != ATPOMDP_COMPILER) compiler += ", and " ATPOMDP_COMPILER " for the library";
  if (const bool is_library = !ATPOMDP_IS_OPTIMISED; is_library || !program.is_optimised) {
    timing_warnings.push_back(
        fmt::format("{} is unoptimised, so times and time budgets will mislead; build it with "
                    "-DCMAKE_BUILD_TYPE=Release",
                    program.is_optimised ? "the library" : "this program"));
  }
}

}  // namespace atpomdp::detail
