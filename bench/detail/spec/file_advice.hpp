#pragma once

#include <filesystem>
#include <string>

namespace atpomdp::detail {

enum class FileKind { model, experiment };

// The end of a message about a file that could not be read as this kind: a file nearby that may
// have been meant, or the command for the kind that its name shows. It may be empty.
std::string file_advice(const std::filesystem::path& path, FileKind wanted);

}  // namespace atpomdp::detail
