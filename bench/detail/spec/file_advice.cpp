#include <atpomdp/bench/detail/spec/file_advice.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <optional>
#include <vector>

#include <atpomdp/core/parameters.hpp>

namespace atpomdp::detail {
namespace {

namespace fs = std::filesystem;

bool has_name_of(const fs::path& path, FileKind kind) {
  const fs::path extension = path.extension();
  if (kind == FileKind::experiment) return extension == ".toml";
  return extension == ".pomdp" || extension == ".POMDP" || extension == ".pomdpx";
}

// One of that kind whose name is close to this one, with its extension or without.
std::optional<fs::path> file_nearby(const fs::path& path, FileKind kind) {
  std::vector<std::string> names;
  std::error_code error;
  for (fs::directory_iterator entry{path.has_parent_path() ? path.parent_path() : ".", error};
       !error && entry != fs::directory_iterator{}; entry.increment(error)) {
    if (std::error_code ignored; has_name_of(entry->path(), kind) && entry->exists(ignored))
      names.push_back(entry->path().filename());
  }
  std::ranges::sort(names);
  for (const std::string& name : names) {
    if (fs::path{name}.stem() == path.filename()) return path.parent_path() / name;
  }
  const auto nearest = nearest_name(path.filename().string(), names);
  return nearest ? std::optional{path.parent_path() / *nearest} : std::nullopt;
}

}  // namespace

std::string file_advice(const fs::path& path, FileKind wanted) {
  const bool wants_experiment = wanted == FileKind::experiment;
  if (std::error_code error; !fs::exists(path, error) && !error) {
    if (const auto meant = file_nearby(path, wanted))
      return fmt::format("; did you mean the file '{}'?", meant->string());
    if (wants_experiment) return "; an experiment is a TOML file, and `init` writes a first one";
  }
  if (path.extension() == ".h5")
    return "; a .h5 file holds results, which atpomdp-report and `replay` read";
  if (wants_experiment && has_name_of(path, FileKind::model))
    return "; this is a model, and `init --model FILE` writes an experiment on it";
  if (!wants_experiment && has_name_of(path, FileKind::experiment))
    return "; a .toml file is an experiment, which `run` plays";
  return "";
}

}  // namespace atpomdp::detail
