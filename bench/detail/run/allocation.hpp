#pragma once

#include <cstdint>
#include <filesystem>
#include <limits>

namespace atpomdp::detail {

// What this process's job may use of its node, by its control groups and by SLURM's variables. A
// job that takes more memory is killed, and one that takes more CPUs is slowed.
struct Allocation {
  static constexpr std::uint64_t kAnyMemory = std::numeric_limits<std::uint64_t>::max();
  static constexpr int kAnyCpus = std::numeric_limits<int>::max();

  std::uint64_t memory = kAnyMemory;  // for all its ranks on the node
  int cpus = kAnyCpus;                // likewise
  int cpus_of_rank = kAnyCpus;

  // `root` holds proc/ and sys/.
  static Allocation read(const std::filesystem::path& root = "/");
};

}  // namespace atpomdp::detail
