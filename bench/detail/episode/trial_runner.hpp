#pragma once

#include <memory>

#include <atpomdp/bench/detail/episode/trial.hpp>
#include <atpomdp/core/model_parts.hpp>

namespace atpomdp {
class Catalog;
}

namespace atpomdp::detail {

// The parameter that each trial sets anew, or an empty name. A given start is about one model.
std::string trial_seed(const Catalog& catalog, const ModelSpec& spec);

// Runs trials of any case. It keeps the last few models and solver tables, but nothing that one
// trial learns reaches another.
class TrialRunner {
 public:
  // `memory`, unless it is 0, is what its searches may take together. Higher caps are lowered.
  TrialRunner(const Catalog& catalog, int threads, std::uint64_t memory = 0);
  ~TrialRunner();

  // Loads the model and checks the case. Throws InputError, with the cause, if it cannot run.
  CaseInfo describe(const Case& which, bool with_fingerprints = false);

  Abilities abilities(const ModelSpec& model);

  // One episode. The world's random stream depends on the seed and the trial alone.
  TrialRecord run(const Case& which, const TrialOptions& options);

 private:
  struct Cache;
  std::unique_ptr<Cache> cache_;
};

}  // namespace atpomdp::detail
