#pragma once

#include <string>

// Writes text that an experiment reads back unchanged. Throws InputError if it is not UTF-8.
namespace atpomdp::detail {

std::string toml_string(const std::string& text);
// In quotes only if it needs them.
std::string toml_key(const std::string& name);

}  // namespace atpomdp::detail
