#include <atpomdp/bench/detail/run/scheduler.hpp>

#include <algorithm>
#include <utility>

namespace atpomdp::detail {
namespace {

// A rank keeps to a case until its set-up is a small part of the time spent there.
constexpr double kWorkPerSetup = 50;
// A few quick trials say little about the rest, so batches grow by no more than this factor.
constexpr double kGrowth = 4;

}  // namespace

double Scheduler::CaseState::trial_seconds() const {
  return timed > 0 ? seconds / static_cast<double>(timed) : 0;
}

void Scheduler::update(std::int64_t index, auto change) {
  CaseState& state = cases_[index];
  const auto count = [&](int sign) {
    unassigned_seconds_ += sign * state.trial_seconds() * static_cast<double>(state.unassigned);
    unfinished_seconds_ += sign * state.trial_seconds() * static_cast<double>(state.unfinished);
    if (state.timed == 0) untimed_trials_ += sign * state.unfinished;
  };
  queue_.erase(priority(index));
  timed_queue_.erase(priority(index));
  count(-1);
  change(state);
  count(+1);
  if (state.unassigned > 0) queue_.insert(priority(index));
  if (state.unassigned > 0 && state.timed > 0) timed_queue_.insert(priority(index));
}

Scheduler::Scheduler(const std::vector<Workload>& cases, const std::vector<Batch>& missing,
                     int ranks)
    : visits_(ranks) {
  for (const Workload& workload : cases) cases_.push_back({workload});
  for (auto batch = missing.rbegin(); batch != missing.rend(); ++batch) {
    update(batch->case_index, [&](CaseState& state) {
      state.waiting.push_back(*batch);
      state.unassigned += batch->count;
      state.unfinished += batch->count;
    });
  }
}

double Scheduler::batch_seconds(int ranks) { return std::max(0.25, ranks * 1e-3); }

// Of two cases that are equally far, the slower goes first, so the run ends on short trials.
Scheduler::Priority Scheduler::priority(std::int64_t index) const {
  const CaseState& state = cases_[index];
  return {state.workload.deferral,
          1 - static_cast<double>(state.unassigned) / static_cast<double>(state.workload.slots),
          -state.trial_seconds(), index};
}

std::int64_t Scheduler::pick_case(const Visit& visit) const {
  if (visit.case_index >= 0) {
    const CaseState& state = cases_[visit.case_index];
    if (state.unassigned > 0 && visit.seconds < kWorkPerSetup * state.workload.setup_seconds) {
      return visit.case_index;
    }
  }
  const bool is_wary = !timed_queue_.empty() && 2 * untimed_visits_ >= visits_.size();
  return std::get<3>(*(is_wary ? timed_queue_ : queue_).begin());
}

std::int64_t Scheduler::batch_size(const CaseState& state) const {
  if (state.timed == 0) return 1;
  // Batches shrink towards the end, so that the ranks finish together.
  const int ranks = static_cast<int>(visits_.size());
  const double usual = batch_seconds(ranks);
  const double seconds = std::clamp(unassigned_seconds_ / (2 * ranks), usual / 16, usual);
  const double trials = std::min(seconds / std::max(state.trial_seconds(), 1e-9),
                                 kGrowth * static_cast<double>(state.timed));
  return std::max<std::int64_t>(1, static_cast<std::int64_t>(trials));
}

Batch Scheduler::next(int rank) {
  Visit& visit = visits_[rank];
  if (std::exchange(visit.is_untimed, false)) --untimed_visits_;
  if (queue_.empty()) return {};
  const std::int64_t index = pick_case(visit);
  if (index != visit.case_index) visit = {index};
  visit.is_untimed = cases_[index].timed == 0;
  if (visit.is_untimed) ++untimed_visits_;
  Batch batch = cases_[index].waiting.back();
  batch.count = std::min(batch.count, batch_size(cases_[index]));
  update(index, [&](CaseState& state) {
    Batch& rest = state.waiting.back();
    rest.first += batch.count;
    rest.count -= batch.count;
    if (rest.count == 0) state.waiting.pop_back();
    state.unassigned -= batch.count;
  });
  return batch;
}

void Scheduler::record(int rank, std::int64_t trials, double seconds) {
  if (trials == 0) return;
  Visit& visit = visits_[rank];
  visit.seconds += seconds;
  timed_trials_ += trials;
  timed_seconds_ += seconds;
  update(visit.case_index, [&](CaseState& state) {
    state.timed += trials;
    state.seconds += seconds;
    state.unfinished -= trials;
  });
}

double Scheduler::usual_seconds(std::int64_t case_index) const {
  const CaseState& state = cases_[case_index];
  return state.timed > 0 ? state.workload.setup_seconds + state.trial_seconds() : 0;
}

double Scheduler::seconds_left() const {
  const double mean =
      timed_seconds_ / static_cast<double>(std::max<std::int64_t>(1, timed_trials_));
  return std::max(0.0, unfinished_seconds_) + mean * static_cast<double>(untimed_trials_);
}

}  // namespace atpomdp::detail
