#pragma once

#include <string>

namespace atpomdp::detail {

// The "P,P,..." that the value of --belief stands for: itself, a file's numbers, or for "-" those
// on standard input. Throws InputError if they cannot be read.
std::string read_belief(const std::string& argument);

}  // namespace atpomdp::detail
