#pragma once

#include <string>

// Words of the commands that the program tells its user to type.
namespace atpomdp::detail {

// The text as one word of a POSIX shell, in quotes only if it needs them.
std::string shell_word(const std::string& text);

// A file's name as such a word, which cannot be taken for a flag.
std::string shell_path(const std::string& path);

// The shortest command that starts this program again, given its argv[0]. That may be a user's own
// program, or a Python script.
std::string program_command(const std::string& first_argument);

}  // namespace atpomdp::detail
