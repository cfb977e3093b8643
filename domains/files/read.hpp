#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <atpomdp/core/table_model.hpp>

namespace atpomdp {

// Reads a .pomdp or a POMDPX file, told apart by its content. Throws InputError with the file, line
// and cause. What is accepted but irregular is added to `warnings`.
TableModel read_model(const std::filesystem::path& path,
                      std::vector<std::string>* warnings = nullptr);

}  // namespace atpomdp
