#pragma once

#include <optional>
#include <string>
#include <string_view>

#include <atpomdp/bench/detail/cli/reading.hpp>
#include <atpomdp/catalog/catalog.hpp>

// Says what is wrong with a command line, and what to type instead.
namespace atpomdp::detail {

// For a line that CLI11 refused: its first mistake, if it is of a kind that is known here.
std::optional<std::string> find_mistake(const Catalog& catalog, const Reading& reading);

// Whether help was asked for, and not only by a word such as -horizon that begins with -h.
bool asks_for_help(const Reading& reading);

// The end of a message about the setting `key`: the flag to add, if there is one and it was not
// given. Otherwise it is empty.
std::string flag_to_add(const Reading& reading, std::string_view key);

}  // namespace atpomdp::detail
