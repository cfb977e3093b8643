#pragma once

#include <filesystem>
#include <functional>
#include <iosfwd>
#include <string>
#include <vector>

#include <atpomdp/bench/episode/trial.hpp>

// What the commands on one model share.
namespace atpomdp::detail {

// The MODEL argument and its --set options.
struct ModelArguments {
  std::string source;
  std::vector<std::string> assignments;

  [[nodiscard]] ModelSpec spec() const;
};

void warn(const std::vector<std::string>& warnings);

// Throws InputError if the file has no folder, or would replace one that holds something.
void check_replaceable(const std::filesystem::path& path, bool overwrite);

// Throws InputError if the output is one of the inputs, which not even --overwrite may replace.
void check_not_an_input(const std::filesystem::path& output,
                        const std::vector<std::filesystem::path>& inputs);

// Writes a whole file or none. "-" is standard output.
void write_file(const std::filesystem::path& path, const std::function<void(std::ostream&)>& write);

}  // namespace atpomdp::detail
