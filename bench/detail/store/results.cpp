#include <atpomdp/bench/detail/store/results.hpp>

#include <fmt/format.h>
#include <algorithm>

#include <atpomdp/bench/detail/store/repeats.hpp>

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
  tally.longest_seconds = std::max(tally.longest_seconds, double{row.wall_seconds});
  tally.plain_return.add(row.discounted_return);
  tally.controlled_return.add(row.controlled_return);
}

// Adds `first` to each trial's launch, which is `fixed` if that is given. An unknown one stays so.
RowStream with_launches(RowStream trials, std::optional<std::int32_t> fixed, std::int32_t first) {
  return [trials = std::move(trials), fixed, first, row = TrialRow{}]() mutable -> const char* {
    const char* bytes = trials();
    if (bytes == nullptr) return nullptr;
    row = from_bytes<TrialRow>(bytes);
    const std::int32_t launch = fixed.value_or(std::int32_t{row.launch});
    row.launch = launch < 0 ? launch : first + launch;
    return as_bytes(row).data();
  };
}

}  // namespace

bool Tally::lacks(const Shard& shard, std::int64_t case_index, std::int64_t trial) const {
  return std::ranges::any_of(missing, [&, slot = shard.slot(trial)](const Batch& gap) {
    return gap.case_index == case_index && slot >= gap.first && slot < gap.first + gap.count;
  });
}

std::vector<std::string> Tally::warnings() const {
  if (repeats == 0) return {};
  return {
      fmt::format("{} rows of /trials or /failures are repeated, as after two writers; only the "
                  "first copy of each trial is kept",
                  repeats)};
}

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

RowStream Results::every_copy(Table table) const {
  if (table == Table::failures && !has_failures_) return merged({});
  RowStream stored = file_.rows(schema(table), manifest_.format_version);
  if (table != Table::trials) return merged({std::move(stored), journal_.rows(table)});
  const auto last = static_cast<std::int32_t>(manifest_.launches.size() - 1);
  std::optional<std::int32_t> of_stored;
  if (!file_.has_column("trials/launch")) of_stored = last == 0 ? 0 : -1;
  return merged({with_launches(std::move(stored), of_stored, first_launch_),
                 with_launches(journal_.rows(table), last, first_launch_)});
}

RowStream Results::rows(Table table) const {
  RowStream once = without_repeats(schema(table), every_copy(table));
  if (table != Table::failures) return once;
  return without_trials_of(std::move(once), [this] { return rows(Table::trials); });
}

Tally Results::tally(const Manifest& wanted) const {
  Tally tally{std::vector<CaseTally>(wanted.cases.size()), {}, {}};
  const auto note_gap = [&](std::int64_t index, std::int64_t end) {
    const std::int64_t last = tally.cases[index].last_trial;
    const std::int64_t first = last < 0 ? 0 : wanted.shard.slot(last) + 1;
    if (first < end) tally.missing.push_back({index, first, end - first});
  };
  TrialKey latest{};
  // Null for a repeat.
  const auto note_trial = [&](const char* row) -> CaseTally* {
    const auto key = from_bytes<TrialKey>(row);
    const std::int64_t index = key.case_index;
    const std::int64_t trial = key.trial;
    const bool is_known = index >= 0 && index < std::ssize(tally.cases) && trial >= 0 &&
                          trial == wanted.shard.trial(index, wanted.shard.slot(trial));
    if (is_known && trial <= tally.cases[index].last_trial &&
        !tally.lacks(wanted.shard, index, trial)) {
      ++tally.repeats;
      return nullptr;
    }
    if (!is_known || key < latest)
      file_.fail(fmt::format("trial {} of case {} is out of place", trial, index));
    latest = key;
    note_gap(index, wanted.shard.slot(trial));
    tally.cases[index].last_trial = trial;
    return &tally.cases[index];
  };

  const RowStream trials = every_copy(Table::trials);
  const RowStream failures = every_copy(Table::failures);
  const char* trial = trials();
  const char* failure = failures();
  while (trial != nullptr || failure != nullptr) {
    if (failure == nullptr ||
        (trial != nullptr && from_bytes<TrialKey>(trial) <= from_bytes<TrialKey>(failure))) {
      if (CaseTally* of_case = note_trial(trial)) add(from_bytes<TrialRow>(trial), *of_case);
      trial = trials();
      continue;
    }
    if (CaseTally* of_case = note_trial(failure)) {
      ++of_case->failures;
      if (!tally.first_failure) tally.first_failure = from_bytes<FailureRow>(failure);
    }
    failure = failures();
  }
  for (std::int64_t index = 0; index < std::ssize(wanted.cases); ++index) {
    note_gap(index, wanted.requested(index));
  }
  return tally;
}

void write_results(const std::filesystem::path& path, const Manifest& manifest,
                   const std::vector<const Results*>& sources) {
  Hdf5File file{path, Hdf5File::Mode::create};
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
}

}  // namespace atpomdp::detail
