#include <atpomdp/bench/detail/run/allocation.hpp>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <string>
#include <vector>

namespace atpomdp::detail {
namespace {

namespace fs = std::filesystem;

// Its leading numbers. A file that says "max" has none.
std::vector<double> numbers_in_file(const fs::path& path) {
  std::vector<double> numbers;
  std::ifstream file{path};
  for (double number = 0; file >> number;) numbers.push_back(number);
  return numbers;
}

// 0 if it is not set.
double slurm_number(const char* name) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::strtod(text, nullptr) : 0;
}

// A limit that is not above 0 is none, and neither is one that version 1 writes as about 2^63.
template <class Number>
void tighten(Number& limit, double to) {
  if (to > 0 && to < 1e18 && to < static_cast<double>(limit))
    limit = static_cast<Number>(std::max(1.0, std::floor(to)));
}

// The files of both versions of control groups.
void read_group(const fs::path& group, Allocation& allocation) {
  for (const char* name : {"memory.max", "memory.limit_in_bytes"}) {
    for (const double bytes : numbers_in_file(group / name)) tighten(allocation.memory, bytes);
  }
  std::vector<double> quota = numbers_in_file(group / "cpu.max");
  for (const char* name : {"cpu.cfs_quota_us", "cpu.cfs_period_us"}) {
    for (const double microseconds : numbers_in_file(group / name)) quota.push_back(microseconds);
  }
  if (quota.size() == 2) tighten(allocation.cpus, quota[0] / quota[1]);
}

}  // namespace

Allocation Allocation::read(const fs::path& root) {
  Allocation allocation;
  std::ifstream groups{root / "proc/self/cgroup"};
  // Each line is ID:CONTROLLERS:PATH, and a limit on any folder of the path holds.
  for (std::string id, controllers, path; std::getline(groups, id, ':') &&
                                          std::getline(groups, controllers, ':') &&
                                          std::getline(groups, path);) {
    fs::path group = root / "sys/fs/cgroup" / controllers;
    read_group(group, allocation);
    for (const fs::path& part : fs::path{path}.relative_path())
      read_group(group /= part, allocation);
  }

  constexpr double kMebibyte = 1 << 20;
  const double of_rank = slurm_number("SLURM_CPUS_PER_TASK");
  const double on_node = slurm_number("SLURM_CPUS_ON_NODE");
  tighten(allocation.cpus_of_rank, of_rank);
  tighten(allocation.cpus, on_node);
  tighten(allocation.memory, kMebibyte * slurm_number("SLURM_MEM_PER_NODE"));
  tighten(allocation.memory,
          kMebibyte * slurm_number("SLURM_MEM_PER_CPU") * std::max({on_node, of_rank, 1.0}));
  return allocation;
}

}  // namespace atpomdp::detail
