#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>

namespace atpomdp {
class Catalog;
}

namespace atpomdp::detail {

struct ReplayOptions {
  std::filesystem::path source;                 // an experiment or its results
  std::optional<std::filesystem::path> folder;  // where the model files of results are now
  std::int64_t case_index = 0;
  std::int64_t trial = 0;
  std::optional<int> threads;
  bool json = false;
};

// Runs one trial again, and prints each of its steps. It warns if they are not the stored ones.
void replay(const Catalog& catalog, const ReplayOptions& options);

}  // namespace atpomdp::detail
