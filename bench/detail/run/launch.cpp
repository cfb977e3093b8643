#include <atpomdp/bench/detail/run/launch.hpp>

#include <fmt/core.h>

#include <atpomdp/bench/detail/run/build_info.hpp>
#include <atpomdp/bench/detail/run/coordinator.hpp>
#include <atpomdp/bench/detail/run/messages.hpp>
#include <atpomdp/bench/detail/run/placement.hpp>
#include <atpomdp/bench/detail/run/signals.hpp>
#include <atpomdp/bench/detail/run/status_line.hpp>
#include <atpomdp/bench/detail/run/summary.hpp>
#include <atpomdp/bench/detail/store/kept_defaults.hpp>
#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {
namespace {

namespace fs = std::filesystem;

constexpr int kTrialsFailed = 3;
constexpr int kUnfinished = 75;  // EX_TEMPFAIL

[[noreturn]] void refuse_to_resume(const fs::path& output, std::string_view cause) {
  throw InputError{fmt::format("cannot resume '{}': {}. Choose another output, or pass --overwrite",
                               output.string(), cause)};
}

// It must be known before the cases are, because defaults decide which entries are the same case.
bool resumes_format_1(const RunOptions& options) {
  try {
    return !options.overwrite && holds_data(options.output) &&
           began_in_format_1(read_manifest(Hdf5File{options.output, Hdf5File::Mode::read}));
  } catch (const InputError&) {
    return false;  // Earlier says what is wrong with the file
  }
}

// What the output holds already, if it is an earlier part of this same run.
class Earlier {
 public:
  Earlier(const RunOptions& options, const Manifest& wanted) {
    if (options.overwrite || !holds_data(options.output)) {
      tally_.cases.resize(wanted.cases.size());
      for (std::int64_t index = 0; index < std::ssize(wanted.cases); ++index) {
        if (wanted.requested(index) > 0)
          tally_.missing.push_back({index, 0, wanted.requested(index)});
      }
      return;
    }
    try {
      results_.emplace(options.output);
    } catch (const InputError& error) {
      throw InputError{fmt::format("{}. It exists, so choose another output, or pass --overwrite",
                                   error.what())};
    }
    const Manifest& stored = results_->manifest();
    if (const auto change = what_changed(stored, wanted)) refuse_to_resume(options.output, *change);
    if (stored.shard != wanted.shard) {
      refuse_to_resume(options.output,
                       fmt::format("the shard changed from {}/{} to {}/{}", stored.shard.index,
                                   stored.shard.count, wanted.shard.index, wanted.shard.count));
    }
    if (options.retry_failed) results_->forget_failures();
    tally_ = results_->tally(wanted);
    if (!tally_.missing.empty()) warn(changes_since_it_began(stored));
    for (std::size_t index = 0; index < wanted.cases.size(); ++index) {
      if (tally_.cases[index].last_trial < wanted.cases[index].trials) continue;
      refuse_to_resume(options.output,
                       fmt::format("trials fell from {} to {}, which would drop stored trials",
                                   stored.cases[index].trials, wanted.cases[index].trials));
    }
  }

  [[nodiscard]] const Results* results() const { return results_ ? &*results_ : nullptr; }
  [[nodiscard]] const Tally& tally() const { return tally_; }

  // Whether another launch would leave the file as it is.
  [[nodiscard]] bool is_final(const Manifest& wanted) const {
    if (!results_ || !tally_.missing.empty()) return false;
    const Manifest& stored = results_->manifest();
    return stored.journal.empty() && stored.cases == wanted.cases && stored.title == wanted.title;
  }

 private:
  std::optional<Results> results_;
  Tally tally_;
};

// Rank 0's side of a run.
class Launch {
 public:
  // Checks everything, and leaves the output ready for batches.
  Launch(const Catalog& catalog, const RunOptions& options, const std::vector<Seat>& seats,
         const std::atomic<bool>& stop)
      : options_{options} {
    const Experiment experiment = read_experiment(options.experiment);
    Overrides overrides = options.overrides;
    overrides.defaults_of_format_1 = resumes_format_1(options);
    checked_ = load_experiment(catalog, experiment, overrides, options.quiet, &stop);
    checked_.manifest.shard = options.shard;
    threads_ = options.threads.value_or(experiment.threads.value_or(default_threads(seats)));
    check_not_an_input(options.output, checked_.files);
    output_.emplace(options.output);
    const Earlier earlier{options, checked_.manifest};
    tally_ = earlier.tally();
    is_final_ = earlier.is_final(checked_.manifest);
    if (is_final_) {
      note(fmt::format("'{}' is already complete", options.output.string()));
      return;
    }
    warn_of_risks(seats, earlier.results());
    begin(new_launch(seats, threads_), earlier.results());
  }

  [[nodiscard]] bool is_final() const { return is_final_; }
  [[nodiscard]] Assignment assignment() const {
    return Assignment::of(checked_.manifest, threads_);
  }

  void run_trials(const Catalog& catalog, World& world, std::atomic<bool>& stop) {
    const Manifest& manifest = checked_.manifest;
    std::vector<Scheduler::Workload> cases;
    for (std::size_t index = 0; index < manifest.cases.size(); ++index) {
      cases.push_back({manifest.requested(index), checked_.setup_seconds[index]});
    }
    const Stopwatch wall;
    Progress progress{stored(), manifest.requested(), options_.quiet};
    Coordinator coordinator{world, {cases, tally_.missing, world.size()}, *output_, progress, stop};
    coordinator.run(catalog, assignment());
    const double wall_seconds = wall.seconds();
    progress.finish();
    if (coordinator.error()) give_up(*coordinator.error());
    try {
      output_->end_launch(wall_seconds, coordinator.busy_seconds());
    } catch (const std::exception& error) {
      give_up(error.what());
    }
    tally_ = Results{options_.output}.tally(manifest);
  }

  // Prints the outcome, and returns the exit code.
  [[nodiscard]] int conclude() const {
    if (!options_.quiet) print_summary(checked_.manifest, tally_);
    std::fflush(stdout);
    if (tally_.first_failure) warn({failures_text(tally_)});
    if (tally_.missing.empty()) return tally_.first_failure ? kTrialsFailed : 0;
    fmt::print(stderr, "unfinished: stopped with {} of {} stored; the same command resumes\n",
               stored(), counted(checked_.manifest.requested(), "trial"));
    return kUnfinished;
  }

 private:
  [[nodiscard]] std::int64_t stored() const {
    return checked_.manifest.requested() - tally_.missing_trials();
  }

  void note(std::string_view text) const {
    if (!options_.quiet) fmt::print(stderr, "{}\n", text);
  }

  [[noreturn]] static void give_up(std::string_view cause) {
    throw std::runtime_error{
        fmt::format("{}. What was stored is kept, and the same command resumes", cause)};
  }

  void warn_of_risks(const std::vector<Seat>& seats, const Results* earlier) const {
    if (const auto crowded = crowding(seats, std::max(threads_, checked_.most_threads))) {
      warn({*crowded});
    }
    if (!output_->is_locked()) {
      warn({"this file system has no locks, so a second writer would go unnoticed"});
    }
    if (earlier == nullptr && !options_.overwrite && output_->has_journal()) {
      warn({fmt::format("'{}' is gone, so its journal is dropped and the run starts afresh",
                        options_.output.string())});
    }
    if (earlier != nullptr && earlier->manifest().launches.back().commit != build_info().commit) {
      warn({fmt::format("the stored trials come from commit {}, but this program from {}",
                        earlier->manifest().launches.back().commit, build_info().commit)});
    }
  }

  void begin(const LaunchRow& launch, const Results* earlier) {
    Manifest& manifest = checked_.manifest;
    manifest.commit = build_info().commit;
    manifest.compiler = build_info().compiler;
    manifest.flags = build_info().flags;
    std::vector<const Results*> sources;
    if (earlier != nullptr) {
      note(fmt::format("resuming with {} of {} stored", stored(),
                       counted(manifest.requested(), "trial")));
      manifest.launches = earlier->manifest().launches;
      sources.push_back(earlier);
    }
    manifest.launches.push_back(launch);
    try {
      output_->begin_launch(manifest, sources);
    } catch (const InputError&) {
      throw;
    } catch (const std::exception& error) {
      give_up(error.what());
    }
  }

  const RunOptions& options_;
  CheckedExperiment checked_;
  int threads_ = 1;
  std::optional<Output> output_;
  Tally tally_;
  bool is_final_ = false;
};

}  // namespace

CheckedExperiment load_experiment(const Catalog& catalog, const Experiment& experiment,
                                  const Overrides& overrides, bool quiet,
                                  const std::atomic<bool>* stop) {
  TrialRunner runner{catalog, 1};
  CheckedExperiment checked = [&] {
    const StatusLine status{quiet ? "" : "checking the cases", stop};
    return check_experiment(experiment, overrides,
                            [&](const Case& each) { return runner.describe(each); });
  }();
  warn(checked.warnings);
  return checked;
}

void dry_run(const Catalog& catalog, const RunOptions& options) {
  CheckedExperiment checked = load_experiment(catalog, read_experiment(options.experiment),
                                              options.overrides, options.quiet);
  checked.manifest.shard = options.shard;
  print_cases(checked.manifest);
}

int run_experiment(const Catalog& catalog, const RunOptions& options) {
  const StopSignals signals;
  World world;
  const std::vector<Seat> seats = gather_seats(world);
  // The other ranks wait for one broadcast, which is empty if there is nothing for them to do.
  if (world.rank() != 0) {
    const std::string bytes = world.broadcast({});
    if (!bytes.empty()) follow(catalog, Assignment::decode(bytes), world, signals.flag());
    return 0;
  }
  std::optional<Launch> launch;
  try {
    launch.emplace(catalog, options, seats, signals.flag());
  } catch (const Interrupted&) {
    world.broadcast({});
    fmt::print(stderr, "unfinished: stopped during set-up; the same command resumes\n");
    return kUnfinished;
  } catch (...) {
    world.broadcast({});
    throw;
  }
  world.broadcast(launch->is_final() ? "" : launch->assignment().encode());
  if (!launch->is_final()) launch->run_trials(catalog, world, signals.flag());
  return launch->conclude();
}

}  // namespace atpomdp::detail
