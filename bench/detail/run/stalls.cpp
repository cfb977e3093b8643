#include <atpomdp/bench/detail/run/stalls.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <map>
#include <set>
#include <sstream>

#include <atpomdp/bench/detail/run/messages.hpp>
#include <atpomdp/bench/detail/run/summary.hpp>
#include <atpomdp/bench/detail/store/changes.hpp>

namespace atpomdp::detail {
namespace {

constexpr std::size_t kMostCasesNamed = 10;
constexpr double kMostOfALaunch = 0.8;

// The interruptions of one case.
struct Setback {
  std::map<std::int64_t, double> slots;  // with the seconds that each has had
  double seconds = 0;
  double longest = 0;
};

std::map<std::int64_t, Setback> setbacks_of(const Manifest& manifest) {
  std::map<std::int64_t, Setback> setbacks;
  for (const Interruption& each : manifest.interruptions) {
    Setback& setback = setbacks[each.case_index];
    setback.slots[manifest.shard.slot(each.trial)] += each.seconds;
    setback.seconds += each.seconds;
    setback.longest = std::max(setback.longest, each.seconds);
  }
  return setbacks;
}

}  // namespace

void remember_interruptions(Manifest& manifest, const Tally& tally,
                            const std::vector<Interruption>& ended) {
  for (const Interruption& each : ended) {
    if (each.case_index < 0 || each.case_index >= std::ssize(manifest.cases) || each.launch < 0 ||
        each.launch >= std::ssize(manifest.launches)) {
      continue;
    }
    const LaunchRow& launch = manifest.launches[each.launch];
    // Its time counts from the rank's last report, so it may take in other trials of its batch.
    const double seconds =
        each.seconds - 4 * Scheduler::batch_seconds(static_cast<int>(launch.ranks));
    const CaseTally& of_case = tally.cases[each.case_index];
    if (of_case.trials == 0 || seconds > 2 * of_case.longest_seconds ||
        (seconds > 0 && each.seconds > kMostOfALaunch * launch.wall_seconds))
      manifest.interruptions.push_back(each);
  }
  std::erase_if(manifest.interruptions, [&](const Interruption& each) {
    return !tally.lacks(manifest.shard, each.case_index, each.trial);
  });
}

Scheduler make_scheduler(const CheckedExperiment& checked, const Tally& tally, int ranks) {
  constexpr double kLongBudget = 30;
  std::map<std::int64_t, Setback> setbacks = setbacks_of(checked.manifest);
  std::vector<Scheduler::Workload> cases;
  for (std::int64_t index = 0; index < std::ssize(checked.costs); ++index) {
    const auto [setup_seconds, budget_seconds] = checked.costs[index];
    const bool may_not_fit = tally.cases[index].trials == 0 && budget_seconds > kLongBudget;
    cases.push_back({.slots = checked.manifest.requested(index),
                     .setup_seconds = setup_seconds,
                     .deferral = setbacks[index].seconds + (may_not_fit ? budget_seconds : 0)});
  }
  std::vector<Batch> missing;
  std::vector<Batch> interrupted;
  for (const auto& [index, first, count] : tally.missing) {
    const auto& slots = setbacks[index].slots;
    std::int64_t next = first;
    for (auto each = slots.lower_bound(first); each != slots.lower_bound(first + count); ++each) {
      const std::int64_t slot = each->first;
      if (slot > next) missing.push_back({index, next, slot - next});
      interrupted.push_back({index, slot, 1});
      next = slot + 1;
    }
    if (next < first + count) missing.push_back({index, next, first + count - next});
  }
  std::ranges::stable_sort(interrupted, {}, [&](const Batch& batch) {
    return setbacks[batch.case_index].slots[batch.first];
  });
  missing.insert(missing.end(), interrupted.begin(), interrupted.end());
  return {cases, missing, ranks};
}

std::vector<std::string> interruptions_text(const Manifest& manifest) {
  std::map<std::int64_t, Interruption> longest;
  for (const Interruption& each : manifest.interruptions) {
    if (each.launch + 1 != std::ssize(manifest.launches)) continue;
    Interruption& kept = longest.try_emplace(each.case_index, each).first->second;
    if (each.seconds > kept.seconds) kept = each;
  }
  std::vector<std::string> lines;
  for (const auto& [index, each] : longest) {
    if (lines.size() == kMostCasesNamed) break;
    lines.push_back(on_one_line(
        fmt::format("{} did not finish trial {} in {}, so a resume runs the other cases first",
                    case_text(manifest, index), each.trial, duration_text(each.seconds))));
  }
  return lines;
}

bool has_stalled(const CheckedExperiment& checked, const Tally& tally) {
  const Manifest& manifest = checked.manifest;
  const std::int64_t last = std::ssize(manifest.launches) - 1;
  const auto was_barren = [&](std::int64_t launch) {
    return launch >= 0 && manifest.launches[launch].trials == 0 &&
           std::ranges::count(manifest.interruptions, launch, &Interruption::launch) > 0;
  };
  // One launch may have been cut short by hand.
  const bool is_first = std::ranges::all_of(
      manifest.interruptions, [&](const Interruption& each) { return each.launch == last; });
  if (!was_barren(last) || is_first) return false;
  if (was_barren(last - 1) && was_barren(last - 2)) return true;

  const double most_of_a_launch = kMostOfALaunch * manifest.launches.back().wall_seconds;
  std::map<std::int64_t, Setback> setbacks = setbacks_of(manifest);
  return std::ranges::all_of(tally.missing, [&](const Batch& gap) {
    const Setback& setback = setbacks[gap.case_index];
    if (tally.cases[gap.case_index].trials == 0) {
      return std::max(setback.longest, checked.costs[gap.case_index].budget_seconds) >
             most_of_a_launch;
    }
    return setback.longest > most_of_a_launch &&
           std::distance(setback.slots.lower_bound(gap.first),
                         setback.slots.lower_bound(gap.first + gap.count)) == gap.count;
  });
}

std::string stall_text(const Manifest& manifest, const Tally& tally) {
  std::set<std::int64_t> cases;
  for (const Batch& gap : tally.missing) cases.insert(gap.case_index);
  std::vector<std::string> names;
  for (const std::int64_t index : cases) {
    if (names.size() < kMostCasesNamed) names.push_back(case_text(manifest, index));
  }
  return on_one_line(fmt::format(
      "a launch of {} cannot finish a trial of what is left: {}{}. Give it a longer time limit, or "
      "those cases smaller budgets in a new run",
      duration_text(manifest.launches.back().wall_seconds), fmt::join(names, ", "),
      cases.size() > names.size() ? fmt::format(", and {} more", cases.size() - names.size())
                                  : ""));
}

std::string as_note(const std::vector<Interruption>& running) {
  std::string note;
  for (const auto& [index, trial, launch, seconds] : running)
    note += fmt::format("{} {} {} {:.3f} ", index, trial, launch, seconds);
  return note;
}

std::vector<Interruption> from_note(const std::string& note) {
  std::vector<Interruption> running;
  std::istringstream stream{note};
  for (Interruption each; stream >> each.case_index >> each.trial >> each.launch >> each.seconds;)
    running.push_back(each);
  return running;
}

}  // namespace atpomdp::detail
