#pragma once

#include <string>
#include <vector>

#include <atpomdp/bench/detail/store/manifest.hpp>

// A run keeps the defaults that it began with, so that its later trials are like its first. Those
// that have changed since are listed under "kept" in the spec of each case.
namespace atpomdp::detail {

// Lists them in a manifest that was read from format 1.
void note_defaults_of_format_1(Manifest& manifest);

// Gives the cases of `wanted` those of `stored`, wherever its experiment sets no value. Returns a
// warning for each change since the run began that cannot be undone in this way.
std::vector<std::string> keep_defaults(const Manifest& stored, Manifest& wanted);

}  // namespace atpomdp::detail
