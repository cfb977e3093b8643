#pragma once

#include <cmath>
#include <filesystem>
#include <functional>
#include <vector>

#include <atpomdp/bench/detail/store/hdf5.hpp>
#include <atpomdp/bench/detail/store/journal.hpp>
#include <atpomdp/bench/detail/store/manifest.hpp>

namespace atpomdp::detail {

// A running mean with its standard error, by Welford's update.
class Mean {
 public:
  void add(double value) {
    const double deviation = value - mean_;
    mean_ += deviation / ++count_;
    squared_deviations_ += deviation * (value - mean_);
  }

  // Each is NaN if it has too few values, or if one was.
  [[nodiscard]] double value() const { return count_ > 0 ? mean_ : kUnknown; }
  [[nodiscard]] double error() const {
    return count_ > 1 ? std::sqrt(squared_deviations_ / (count_ * (count_ - 1))) : kUnknown;
  }

 private:
  double count_ = 0;
  double mean_ = 0;
  double squared_deviations_ = 0;
};

// What is stored of one case.
struct CaseTally {
  std::int64_t trials = 0;  // without those that failed
  std::int64_t failures = 0;
  std::int64_t steps = 0;
  std::int64_t certified = 0;
  std::int64_t skipped = 0;
  std::int64_t restricted = 0;
  double plan_seconds = 0;
  double setup_seconds = 0;    // the longest
  double longest_seconds = 0;  // of one trial
  Mean plain_return;
  Mean controlled_return;
  std::int64_t last_trial = -1;
};

struct Tally {
  std::vector<CaseTally> cases;
  std::vector<Batch> missing;  // the requested trials that have neither a row nor a failure
  std::optional<FailureRow> first_failure;
  std::int64_t repeats = 0;  // further copies of stored trials, which count for nothing

  // `shard` is that of the tallied file.
  [[nodiscard]] bool lacks(const Shard& shard, std::int64_t case_index, std::int64_t trial) const;
  [[nodiscard]] std::int64_t missing_trials() const;
  [[nodiscard]] std::int64_t failures() const;
  [[nodiscard]] std::vector<std::string> warnings() const;
};

// A results file together with its journal. Throws InputError if the file is not one of ours.
class Results {
 public:
  explicit Results(const std::filesystem::path& path);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] const Manifest& manifest() const { return manifest_; }

  // In key order, and each trial once. The stream needs this object.
  [[nodiscard]] RowStream rows(Table table) const;

  // Counts what is stored against what `wanted` asks for. It must have the same shard, and begin
  // with the same cases.
  [[nodiscard]] Tally tally(const Manifest& wanted) const;

  // From now on failed trials count as missing.
  void forget_failures() { has_failures_ = false; }
  // From now on the launches of its trials are numbered from this.
  void number_launches_from(std::int32_t first) { first_launch_ = first; }

 private:
  [[nodiscard]] RowStream every_copy(Table table) const;

  std::filesystem::path path_;
  Hdf5File file_;
  Manifest manifest_;
  JournalReader journal_;
  bool has_failures_ = true;
  std::int32_t first_launch_ = 0;
};

// Writes a file with all the rows of `sources`.
void write_results(const std::filesystem::path& path, const Manifest& manifest,
                   const std::vector<const Results*>& sources);

}  // namespace atpomdp::detail
