#pragma once

#include <atomic>

#include <atpomdp/bench/detail/run/build.hpp>
#include <atpomdp/bench/detail/run/options.hpp>

namespace atpomdp {
class Catalog;
}

namespace atpomdp::detail {

struct LoadOptions {
  bool quiet = false;
  bool with_fingerprints = false;
  const std::atomic<bool>* stop = nullptr;
};

// Reads and checks the experiment, and prints its warnings. That sets up every solver, which
// throws Interrupted once `stop` is set.
CheckedExperiment load_experiment(const Catalog& catalog, const Experiment& experiment,
                                  const Overrides& overrides, const LoadOptions& options = {});

// Lists the cases, by the numbers that they would have in the output. It starts no MPI and writes
// no file.
void dry_run(const Catalog& catalog, const RunOptions& options);

// Runs the trials that the output lacks, and returns the exit code. Only rank 0 prints, throws or
// returns anything but 0, since mpirun kills every rank as soon as one exits with an error.
int run_experiment(const Catalog& catalog, const Build& build, const RunOptions& options);

}  // namespace atpomdp::detail
