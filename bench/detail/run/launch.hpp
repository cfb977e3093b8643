#pragma once

#include <atomic>
#include <filesystem>
#include <optional>

#include <atpomdp/bench/detail/spec/checked_experiment.hpp>

namespace atpomdp {
class Catalog;
}

namespace atpomdp::detail {

struct RunOptions {
  std::filesystem::path experiment;
  std::filesystem::path output;
  Overrides overrides;
  std::optional<int> threads;
  Shard shard;
  bool dry_run = false;
  bool overwrite = false;
  bool retry_failed = false;
  bool quiet = false;
};

// Reads and checks the experiment, and prints its warnings. That sets up every solver, which
// throws Interrupted once `stop` is set.
CheckedExperiment load_experiment(const Catalog& catalog, const Experiment& experiment,
                                  const Overrides& overrides, bool quiet = false,
                                  const std::atomic<bool>* stop = nullptr);

// Lists the cases. It starts no MPI and writes no file.
void dry_run(const Catalog& catalog, const RunOptions& options);

// Runs the trials that the output lacks, and returns the exit code. Only rank 0 prints, throws or
// returns anything but 0, since mpirun kills every rank as soon as one exits with an error.
int run_experiment(const Catalog& catalog, const RunOptions& options);

}  // namespace atpomdp::detail
