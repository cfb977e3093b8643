#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include <atpomdp/bench/detail/store/shard.hpp>

namespace atpomdp::detail {

class Hdf5File;

struct CaseRow {
  std::string model{};
  std::string label{};
  std::string solver{};
  std::string solver_label{};
  std::string parameters = "{}";  // JSON
  std::string baseline{};
  std::string actions = "[]";  // JSON
  std::string map = "[]";      // JSON
  std::string spec = "{}";     // JSON: all that is needed to run the case again
  double discount = 1;
  std::int64_t steps = 0;
  std::int64_t trials = 0;  // requested, over all shards
  std::string model_fingerprint{};
  std::string solver_fingerprint{};
  std::int64_t mixed = 0;        // 1 if its trials come from code with different fingerprints
  std::int64_t fixed_start = 0;  // CaseInfo::has_fixed_start

  friend bool operator==(const CaseRow&, const CaseRow&) = default;
};

struct LaunchRow {
  static constexpr std::string_view kBetweenCpus = "; ";

  std::string started{};
  std::string hosts{};
  std::string cpu{};
  std::int64_t ranks = 1;
  std::int64_t threads = 1;
  std::string slurm_job_id{};
  std::string commit{};
  std::int64_t trials = 0;
  double wall_seconds = 0;
  double coordinator_seconds = std::numeric_limits<double>::quiet_NaN();  // until it ends cleanly
  std::int64_t batches = 0;
  std::string compiler{};
  std::string flags{};  // of the program, which may be a user's
  std::string library_flags{};
  std::int64_t memory = 0;          // what the memory caps were lowered to, or 0
  std::string other_build_hosts{};  // where a rank's program was not the same as rank 0's

  // Each kind that its nodes had.
  [[nodiscard]] std::vector<std::string> cpus() const;
};

// A trial that was running when a launch ended.
struct Interruption {
  std::int64_t case_index = 0;
  std::int64_t trial = 0;
  std::int64_t launch = 0;
  double seconds = 0;  // that it had run
};

// All of a results file but the rows of its trials.
struct Manifest {
  std::int64_t format_version = 0;  // of the file that it was read from
  std::string title;
  std::string experiment;
  std::string folder;               // what the paths of model files are relative to
  std::string model_hashes = "{}";  // JSON: the SHA-256 of each path
  std::int64_t seed = 0;
  std::int64_t traces = 0;
  std::string commit;
  std::string compiler;
  std::string flags;
  Shard shard;
  std::string journal;  // the token of the journal that continues the file, or empty
  std::vector<CaseRow> cases;
  std::vector<LaunchRow> launches;
  std::vector<Interruption> interruptions;  // the long ones, of trials that are still missing

  // The trials that belong to this shard, of one case and of all.
  [[nodiscard]] std::int64_t requested(std::size_t case_index) const;
  [[nodiscard]] std::int64_t requested() const;
};

Manifest read_manifest(const Hdf5File& file);
void write_manifest(const Manifest& manifest, Hdf5File& file);

}  // namespace atpomdp::detail
