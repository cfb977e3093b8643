#include <atpomdp/bench/detail/store/results.hpp>

#include <fmt/format.h>

namespace atpomdp::detail {
namespace {

void add(const TrialRow& row, CaseTally& tally) {
  ++tally.trials;
  tally.steps += row.steps;
  tally.certified += row.certified;
  tally.skipped += row.skipped;
  tally.restricted += row.restricted;
  tally.plan_seconds += row.plan_seconds;
  tally.setup_seconds = std::max(tally.setup_seconds, double{row.setup_seconds});
  tally.plain_return.add(row.discounted_return);
  tally.controlled_return.add(row.controlled_return);
}

}  // namespace

std::int64_t Tally::missing_trials() const {
  std::int64_t total = 0;
  for (const Batch& batch : missing) total += batch.count;
  return total;
}

std::int64_t Tally::failures() const {
  std::int64_t total = 0;
  for (const CaseTally& tally : cases) total += tally.failures;
  return total;
}

Results::Results(const std::filesystem::path& path)
    : path_{path},
      file_{path, Hdf5File::Mode::read},
      manifest_{read_manifest(file_)},
      journal_{journal_path(path), manifest_.journal} {
  if (journal_.batches() == 0) return;
  LaunchRow& launch = manifest_.launches.back();
  launch.trials = journal_.trials();
  launch.batches = journal_.batches();
  launch.wall_seconds = journal_.seconds();
}

RowStream Results::rows(Table table) const {
  if (table == Table::failures && !has_failures_) return merged({});
  return merged({file_.rows(schema(table), manifest_.format_version), journal_.rows(table)});
}

Tally Results::tally(const Manifest& wanted) const {
  Tally tally{std::vector<CaseTally>(wanted.cases.size()), {}, {}};
  const auto note_gap = [&](std::int64_t index, std::int64_t end) {
    const std::int64_t last = tally.cases[index].last_trial;
    const std::int64_t first = last < 0 ? 0 : wanted.shard.slot(last) + 1;
    if (first < end) tally.missing.push_back({index, first, end - first});
  };
  const auto note_trial = [&](const char* row) -> CaseTally& {
    const auto key = from_bytes<TrialKey>(row);
    const std::int64_t index = key.case_index;
    const std::int64_t trial = key.trial;
    if (index < 0 || index >= std::ssize(tally.cases) || trial <= tally.cases[index].last_trial ||
        trial != wanted.shard.trial(index, wanted.shard.slot(trial))) {
      file_.fail(fmt::format("trial {} of case {} is repeated or out of place", trial, index));
    }
    note_gap(index, wanted.shard.slot(trial));
    tally.cases[index].last_trial = trial;
    return tally.cases[index];
  };

  const RowStream trials = rows(Table::trials);
  const RowStream failures = rows(Table::failures);
  const char* trial = trials();
  const char* failure = failures();
  while (trial != nullptr || failure != nullptr) {
    if (failure == nullptr ||
        (trial != nullptr && from_bytes<TrialKey>(trial) < from_bytes<TrialKey>(failure))) {
      add(from_bytes<TrialRow>(trial), note_trial(trial));
      trial = trials();
    } else {
      ++note_trial(failure).failures;
      if (!tally.first_failure) tally.first_failure = from_bytes<FailureRow>(failure);
      failure = failures();
    }
  }
  for (std::int64_t index = 0; index < std::ssize(wanted.cases); ++index) {
    note_gap(index, wanted.requested(index));
  }
  return tally;
}

void write_results(const std::filesystem::path& path, const Manifest& manifest,
                   const std::vector<const Results*>& sources) {
  const std::filesystem::path draft = beside(path, ".writing");
  try {
    Hdf5File file{draft, Hdf5File::Mode::create};
    write_manifest(manifest, file);
    std::int64_t done = 0;
    for (const Table table : kTables) {
      std::vector<RowStream> streams;
      streams.reserve(sources.size());
      for (const Results* source : sources) streams.push_back(source->rows(table));
      const auto count = file.set_rows(schema(table), merged(std::move(streams)));
      if (table == Table::trials || table == Table::failures) done += count;
    }
    file.set_attribute<std::int64_t>("complete", done == manifest.requested() ? 1 : 0);
    file.close();
    replace_file(draft, path);
  } catch (...) {
    std::error_code ignored;
    std::filesystem::remove(draft, ignored);
    throw;
  }
}

}  // namespace atpomdp::detail
