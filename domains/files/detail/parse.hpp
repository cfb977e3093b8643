#pragma once

#include <atpomdp/core/table_model.hpp>
#include <atpomdp/domains/files/detail/source.hpp>

// The two grammars, on decoded text. Each throws InputError with the file, line and cause.
namespace atpomdp::detail {

Tables parse_pomdp(const Source& source);
Tables parse_pomdpx(const Source& source);

}  // namespace atpomdp::detail
