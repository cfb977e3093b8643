#include <atpomdp/bench/detail/run/earlier.hpp>

#include <fmt/core.h>
#include <algorithm>

#include <atpomdp/bench/detail/run/messages.hpp>
#include <atpomdp/bench/detail/store/changes.hpp>
#include <atpomdp/bench/detail/store/kept_defaults.hpp>
#include <atpomdp/bench/detail/store/mixing.hpp>
#include <atpomdp/bench/detail/store/output.hpp>

namespace atpomdp::detail {

std::optional<Manifest> stored_manifest(const RunOptions& options) {
  try {
    if (options.overwrite || !holds_data(options.output)) return std::nullopt;
    return read_manifest(Hdf5File{options.output, Hdf5File::Mode::read});
  } catch (const std::exception&) {
    return std::nullopt;  // Output or Earlier says what is wrong with the file
  }
}

Earlier::Earlier(const RunOptions& options, CheckedExperiment& wanted) : options_{options} {
  Manifest& manifest = wanted.manifest;
  if (options.overwrite || !holds_data(options.output)) {
    tally_.cases.resize(manifest.cases.size());
    for (std::int64_t index = 0; index < std::ssize(manifest.cases); ++index) {
      if (manifest.requested(index) > 0)
        tally_.missing.push_back({index, 0, manifest.requested(index)});
    }
    return;
  }
  try {
    results_.emplace(options.output);
  } catch (const InputError& error) {
    throw InputError{
        fmt::format("{}. It exists, so choose another output, or pass --overwrite", error.what())};
  }
  const Manifest& stored = results_->manifest();
  wanted.keep_numbers_of(stored);
  if (const auto change = what_changed(stored, manifest)) refuse(*change);
  if (stored.shard != manifest.shard) {
    refuse(fmt::format("the shard changed from {}/{} to {}/{}", stored.shard.index,
                       stored.shard.count, manifest.shard.index, manifest.shard.count));
  }
  if (options.retry_failed) results_->forget_failures();
  tally_ = results_->tally(manifest);
  for (std::size_t index = 0; index < stored.cases.size(); ++index) {
    if (tally_.cases[index].last_trial < manifest.cases[index].trials) continue;
    refuse(fmt::format("trials fell from {} to {}, which would drop stored trials",
                       stored.cases[index].trials, manifest.cases[index].trials));
  }
  compare_code(*results_, manifest);
  warn(tally_.warnings());
  if (!tally_.missing.empty()) warn(changes_since_it_began(stored));
  manifest.launches = stored.launches;
  manifest.interruptions = stored.interruptions;
}

void Earlier::compare_code(const Results& stored, Manifest& wanted) const {
  const auto [change, unchecked] = join_fingerprints(wanted, stored.manifest(), tally_);
  if (change && !options_.allow_mixed) {
    refuse(fmt::format("its trials come from other code: {}", *change),
           "; --allow-mixed keeps the stored trials all the same");
  }
  if (unchecked) warn({*unchecked});
  if (!is_final(wanted)) return warn(mixed_cases(wanted));
  warn(mixed_cases(stored.manifest()));
  if (change) warn({fmt::format("the stored trials come from other code: {}", *change)});
}

void Earlier::refuse(std::string_view cause, std::string_view remedy) const {
  throw InputError{
      fmt::format("cannot resume '{}': {}. Choose another output, or pass --overwrite{}",
                  options_.output.string(), cause, remedy)};
}

bool Earlier::is_final(const Manifest& wanted) const {
  if (!results_ || !tally_.missing.empty() || tally_.repeats > 0) return false;
  const auto without_code = [](CaseRow row) {
    row.model_fingerprint = row.solver_fingerprint = "";
    row.mixed = row.fixed_start = 0;
    return row;
  };
  const Manifest& stored = results_->manifest();
  return stored.journal.empty() && stored.title == wanted.title &&
         std::ranges::equal(stored.cases, wanted.cases, {}, without_code, without_code);
}

}  // namespace atpomdp::detail
