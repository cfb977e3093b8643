#pragma once

#include <atomic>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include <atpomdp/bench/detail/episode/trial_runner.hpp>
#include <atpomdp/bench/detail/store/manifest.hpp>
#include <atpomdp/bench/detail/store/rows.hpp>

namespace atpomdp::detail {

// All that a rank needs to run any batch. Rank 0 alone reads the experiment, and sends this.
struct Assignment {
  struct Numbers {
    std::int64_t seed = 0;
    std::int64_t traces = 0;
    std::int64_t threads = 1;
    Shard shard{};
    std::int64_t launch = 0;
    std::int64_t memory = 0;    // that its searches may take, or 0
    std::int64_t isolates = 0;  // 1 if trials run in a child process
    double patience = 0;        // as in RunOptions
  };

  Numbers numbers;
  std::string host;  // of rank 0
  std::string folder;
  std::string model_hashes;
  std::vector<std::string> specs;  // of each case

  // For the last launch of the manifest. It leaves the host and the last three numbers unset.
  static Assignment of(const Manifest& manifest);
  static Assignment decode(std::string_view bytes);
  [[nodiscard]] std::string encode() const;
};

// What a rank tells the coordinator.
struct Report {
  enum class Status : std::int64_t {
    busy,     // more of this batch will follow
    free,     // wants the next batch
    stopped,  // has given up the rest of its batch
    broken,   // cannot go on; the body is the cause
  };
  struct Head {
    Status status = Status::free;
    std::int64_t trials = 0;
    double seconds = 0;
  };

  Head head{};
  std::string body{};  // the trials, as a frame for the journal

  static Report decode(std::string bytes);
  [[nodiscard]] std::string encode() const;
};

// Delivers a report. Unless the rank is busy, waits for its next batch; an empty one dismisses it.
using Exchange = std::function<Batch(const Report&)>;

// Runs batches until dismissed. A trial that throws, or twice kills its child process, becomes a
// row of /failures. Any other error is reported, not thrown, so the coordinator always hears the
// end of a rank. It keeps `playing` at the trial that it last began, for another thread to read.
void work(const Catalog& catalog, const Assignment& assignment, int rank, int ranks,
          const std::atomic<bool>& stop, std::atomic<TrialKey>& playing, const Exchange& exchange);

}  // namespace atpomdp::detail
