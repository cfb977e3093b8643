#pragma once

#include <optional>
#include <string>
#include <vector>

#include <atpomdp/bench/detail/run/options.hpp>
#include <atpomdp/bench/detail/store/results.hpp>

namespace atpomdp::detail {

// The manifest of the results that the run would resume, if they can be read.
std::optional<Manifest> stored_manifest(const RunOptions& options);

// What the output holds already, if it is an earlier part of this same run.
class Earlier {
 public:
  // Throws InputError if the output holds something else. Gives `wanted` the numbers, fingerprints
  // and launches that the run has so far.
  Earlier(const RunOptions& options, CheckedExperiment& wanted);

  [[nodiscard]] const Results* results() const { return results_ ? &*results_ : nullptr; }
  [[nodiscard]] const Tally& tally() const { return tally_; }

  // Whether another launch would leave the file as it is.
  [[nodiscard]] bool is_final(const Manifest& wanted) const;

 private:
  void compare_code(const Results& stored, Manifest& wanted) const;
  [[noreturn]] void refuse(std::string_view cause, std::string_view remedy = "") const;

  const RunOptions& options_;
  std::optional<Results> results_;
  Tally tally_;
};

}  // namespace atpomdp::detail
