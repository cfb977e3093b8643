#include <atpomdp/bench/detail/run/launch.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <cmath>

#include <atpomdp/bench/detail/run/coordinator.hpp>
#include <atpomdp/bench/detail/run/earlier.hpp>
#include <atpomdp/bench/detail/run/messages.hpp>
#include <atpomdp/bench/detail/run/outcome.hpp>
#include <atpomdp/bench/detail/run/signals.hpp>
#include <atpomdp/bench/detail/run/stalls.hpp>
#include <atpomdp/bench/detail/run/status_line.hpp>
#include <atpomdp/bench/detail/run/summary.hpp>
#include <atpomdp/bench/detail/store/kept_defaults.hpp>
#include <atpomdp/bench/detail/store/mixing.hpp>
#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {
namespace {

// Defaults decide which entries are the same case, so they must be known before the cases are.
Overrides overrides_for(const RunOptions& options, const std::optional<Manifest>& stored) {
  Overrides overrides = options.overrides;
  overrides.defaults_of_format_1 = stored && began_in_format_1(*stored);
  return overrides;
}

// Rank 0's side of a run.
class Launch {
 public:
  // Checks everything, and leaves the output ready for batches.
  Launch(const Catalog& catalog, const Build& build, const RunOptions& options,
         const std::vector<Seat>& seats, const std::atomic<bool>& stop)
      : options_{options}, seats_{seats} {
    const Experiment experiment = read_experiment(options.experiment);
    checked_ =
        load_experiment(catalog, experiment, overrides_for(options, stored_manifest(options)),
                        {.quiet = options.quiet, .with_fingerprints = true, .stop = &stop});
    checked_.manifest.shard = options.shard;
    check_not_an_input(options.output, checked_.files);
    output_.emplace(options.output);
    const Earlier earlier{options, checked_};
    tally_ = earlier.tally();
    is_final_ = earlier.is_final(checked_.manifest);
    if (is_final_) {
      note(fmt::format("'{}' is already complete", options.output.string()));
      warn(launch_differences(checked_.manifest, false));
      return;
    }
    if (earlier.results() != nullptr) recall_killed_launches();
    const int threads =
        options.threads.value_or(experiment.threads.value_or(default_threads(seats)));
    checked_.manifest.launches.push_back(new_launch(seats, build, threads));
    fit_memory();
    warn(build.timing_warnings);
    warn_of_risks(earlier.results());
    begin(earlier.results());
  }

  [[nodiscard]] bool is_final() const { return is_final_; }
  [[nodiscard]] Assignment assignment() const {
    Assignment assignment = Assignment::of(checked_.manifest);
    assignment.host = seats_.front().host.data();
    assignment.numbers.memory = static_cast<std::int64_t>(memory_that_fits(seats_));
    assignment.numbers.isolates = options_.isolate.value_or(keeps_dying_) ? 1 : 0;
    assignment.numbers.patience = static_cast<double>(options_.patience);
    return assignment;
  }

  void run_trials(const Catalog& catalog, World& world, std::atomic<bool>& stop) {
    const Stopwatch wall;
    Progress progress{stored(), checked_.manifest.requested(), options_.quiet};
    Coordinator coordinator{
        world,
        make_scheduler(checked_, tally_, world.size()),
        Roster{checked_.manifest, seats_, static_cast<double>(options_.patience)},
        *output_,
        progress,
        stop};
    coordinator.run(catalog, assignment(), [&] {
      progress.finish();
      // A rank that has died looks the same as one that hangs, so this counts as a killed launch.
      end(coordinator, wall.seconds(), kUnknown);
      const int code = conclude("hung");
      output_.reset();
      world.quit(code);
    });
    const double wall_seconds = wall.seconds();
    progress.finish();
    end(coordinator, wall_seconds, coordinator.busy_seconds());
  }

  // Prints the outcome, and returns the exit code. `advice` is as for leave_outcome().
  [[nodiscard]] int conclude(std::string_view advice = {}) const {
    const Manifest& manifest = checked_.manifest;
    if (!options_.quiet) print_summary(manifest, tally_);
    std::fflush(stdout);
    if (tally_.first_failure) warn({failures_text(tally_)});
    if (tally_.missing.empty()) {
      const int code = tally_.first_failure ? kTrialsFailed : 0;
      leave_outcome(code);
      return code;
    }
    const bool is_stalled = has_stalled(checked_, tally_);
    is_stalled ? warn({stall_text(manifest, tally_)}) : warn(interruptions_text(manifest));
    fmt::print(stderr, "unfinished: stopped with {} of {} stored; the same command resumes\n",
               stored(), counted(manifest.requested(), "trial"));
    leave_outcome(kUnfinished, is_stalled ? "stalled" : advice);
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

  // One kill may be bad luck. After two, a trial may well be the cause.
  void recall_killed_launches() {
    Manifest& manifest = checked_.manifest;
    const auto was_killed = [](const LaunchRow& row) {
      return std::isnan(row.coordinator_seconds);
    };
    if (was_killed(manifest.launches.back()) && !output_->lease().inherited_note().empty()) {
      remember_interruptions(manifest, tally_, from_note(output_->lease().inherited_note()));
      warn(interruptions_text(manifest));
    }
    const auto kills = std::ranges::count_if(manifest.launches, was_killed);
    keeps_dying_ = kills >= 2 && !tally_.missing.empty();
    if (keeps_dying_ && !options_.isolate) {
      note(
          fmt::format("{} launches were killed, so trials now run in a child process of each rank, "
                      "and one that kills it fails; --no-isolate turns that off",
                      kills));
    }
  }

  void fit_memory() {
    const std::uint64_t fitting = memory_that_fits(seats_);
    if (fitting == 0 || fitting >= checked_.most_memory) return;
    checked_.manifest.launches.back().memory = static_cast<std::int64_t>(fitting);
    const std::string text = lowered_cap_text(checked_.most_memory, fitting);
    fitting < checked_.most_given_memory ? warn({text}) : note(text);
  }

  void warn_of_risks(const Results* earlier) const {
    const int threads = static_cast<int>(checked_.manifest.launches.back().threads);
    if (const auto crowded = crowding(seats_, std::max(threads, checked_.most_threads)))
      warn({*crowded});
    if (earlier == nullptr && !options_.overwrite && output_->has_journal()) {
      warn({fmt::format("'{}' is gone, so its journal is dropped and the run starts afresh",
                        options_.output.string())});
    }
    warn(launch_differences(checked_.manifest, !tally_.missing.empty()));
  }

  void begin(const Results* earlier) {
    Manifest& manifest = checked_.manifest;
    manifest.commit = manifest.launches.back().commit;
    manifest.compiler = manifest.launches.back().compiler;
    manifest.flags = manifest.launches.back().flags;
    std::vector<const Results*> sources;
    if (earlier != nullptr) {
      const auto added = std::ssize(manifest.cases) - std::ssize(earlier->manifest().cases);
      note(fmt::format("resuming with {} of {} stored{}", stored(),
                       counted(manifest.requested(), "trial"),
                       added > 0 ? ", and " + counted(added, "new case") : ""));
      sources.push_back(earlier);
    }
    try {
      output_->begin_launch(manifest, sources);
    } catch (const InputError&) {
      throw;
    } catch (const std::exception& error) {
      give_up(error.what());
    }
  }

  void end(const Coordinator& coordinator, double wall_seconds, double coordinator_seconds) {
    if (coordinator.error()) give_up(*coordinator.error());
    try {
      output_->end_launch([&](Manifest& manifest, const Results& results) {
        manifest.launches.back().wall_seconds = wall_seconds;
        manifest.launches.back().coordinator_seconds = coordinator_seconds;
        tally_ = results.tally(manifest);
        remember_interruptions(manifest, tally_, coordinator.roster().unfinished());
        checked_.manifest.launches = manifest.launches;
        checked_.manifest.interruptions = manifest.interruptions;
      });
    } catch (const std::exception& error) {
      give_up(error.what());
    }
  }

  const RunOptions& options_;
  const std::vector<Seat>& seats_;
  CheckedExperiment checked_;
  std::optional<Output> output_;
  Tally tally_;
  bool is_final_ = false;
  bool keeps_dying_ = false;
};

// Tasks that each have a shard or an output of their own need no MPI, but a job script's share one.
void mind_singleton(const World& world, const RunOptions& options) {
  const std::optional<std::string> fault = world.singleton_fault();
  const bool is_whole = options.shard.count == 1;
  if (fault && (is_in_job_script() || (is_whole && !World::is_built_with_mpi())))
    throw InputError{*fault};
  if (fault && is_whole) warn({*fault});
}

int lead(const Catalog& catalog, const Build& build, const RunOptions& options, World& world,
         const std::vector<Seat>& seats, std::atomic<bool>& stop) {
  std::optional<Launch> launch;
  try {
    mind_singleton(world, options);
    launch.emplace(catalog, build, options, seats, stop);
  } catch (const Interrupted&) {
    world.broadcast({});
    fmt::print(stderr, "unfinished: stopped during set-up; the same command resumes\n");
    leave_outcome(kUnfinished);
    return kUnfinished;
  } catch (...) {
    world.broadcast({});
    throw;
  }
  world.broadcast(launch->is_final() ? "" : launch->assignment().encode());
  if (!launch->is_final()) launch->run_trials(catalog, world, stop);
  return launch->conclude();
}

}  // namespace

CheckedExperiment load_experiment(const Catalog& catalog, const Experiment& experiment,
                                  const Overrides& overrides, const LoadOptions& options) {
  TrialRunner runner{catalog, 1};
  CheckedExperiment checked = [&] {
    const StatusLine status{options.quiet ? "" : "checking the cases", options.stop};
    return check_experiment(experiment, overrides, [&](const Case& each) {
      return runner.describe(each, options.with_fingerprints);
    });
  }();
  warn(checked.warnings);
  return checked;
}

void dry_run(const Catalog& catalog, const RunOptions& options) {
  const std::optional<Manifest> stored = stored_manifest(options);
  CheckedExperiment checked =
      load_experiment(catalog, read_experiment(options.experiment), overrides_for(options, stored),
                      {.quiet = options.quiet});
  checked.manifest.shard = options.shard;
  if (stored) checked.keep_numbers_of(*stored);
  print_cases(checked.manifest);
  if (checked.most_given_memory > 0 && !options.quiet) {
    fmt::print(stderr, "each rank needs {} MiB\n",
               (memory_for_cap(checked.most_memory) >> 20U) + 1);
  }
}

int run_experiment(const Catalog& catalog, const Build& build, const RunOptions& options) {
  const StopSignals signals;
  start_hdf5();
  World world;
  const std::vector<Seat> seats = gather_seats(world);
  // The other ranks wait for one broadcast, which is empty if there is nothing for them to do.
  if (world.rank() != 0) {
    const std::string bytes = world.broadcast({});
    if (!bytes.empty()) follow(catalog, Assignment::decode(bytes), world, signals.flag());
    return 0;
  }
  try {
    return lead(catalog, build, options, world, seats, signals.flag());
  } catch (const std::exception& error) {
    leave_outcome(dynamic_cast<const InputError*>(&error) != nullptr ? kBadInput : EXIT_FAILURE);
    throw;
  }
}

}  // namespace atpomdp::detail
