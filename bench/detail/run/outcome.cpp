#include <atpomdp/bench/detail/run/outcome.hpp>

#include <cstdlib>
#include <fstream>

namespace atpomdp::detail {

bool is_in_job_script() { return std::getenv("ATPOMDP_OUTCOME") != nullptr; }

void leave_outcome(int code, std::string_view advice) {
  if (const char* path = std::getenv("ATPOMDP_OUTCOME"))
    std::ofstream{path} << code << ' ' << advice << '\n';
}

}  // namespace atpomdp::detail
