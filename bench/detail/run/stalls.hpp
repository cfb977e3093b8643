#pragma once

#include <string>
#include <vector>

#include <atpomdp/bench/detail/run/scheduler.hpp>
#include <atpomdp/bench/detail/spec/checked_experiment.hpp>
#include <atpomdp/bench/detail/store/results.hpp>

// A trial may be longer than a launch. It would then be furthest behind at every resume, take every
// rank, and starve the rest. So a run remembers the long trials that were interrupted.
namespace atpomdp::detail {

// Adds those of `ended` that had run far longer than any stored trial of their case, or for most of
// their launch, and forgets each trial that is now stored.
void remember_interruptions(Manifest& manifest, const Tally& tally,
                            const std::vector<Interruption>& ended);

// A case waits for the others if it has such a trial, or has a long time budget and no trial yet.
// Within a case, interrupted trials go last, and the one that has had the most time last of all.
Scheduler make_scheduler(const CheckedExperiment& checked, const Tally& tally, int ranks);

// A line for each case in which the last launch interrupted a long trial.
std::vector<std::string> interruptions_text(const Manifest& manifest);

// Whether the launch that has just ended shows that more of its length would store nothing.
bool has_stalled(const CheckedExperiment& checked, const Tally& tally);

// Names the cases that such a run still lacks.
std::string stall_text(const Manifest& manifest, const Tally& tally);

// As a lease's note holds them. What cannot be read holds none.
std::string as_note(const std::vector<Interruption>& running);
std::vector<Interruption> from_note(const std::string& note);

}  // namespace atpomdp::detail
