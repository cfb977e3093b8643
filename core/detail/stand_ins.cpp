#include <atpomdp/core/detail/stand_ins.hpp>

#include <fmt/core.h>

namespace atpomdp::detail {

void lacks(const char* part) { throw InputError{fmt::format("this model has no {}", part)}; }

}  // namespace atpomdp::detail
