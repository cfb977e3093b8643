#pragma once

#include <set>
#include <tuple>
#include <vector>

#include <atpomdp/bench/detail/store/shard.hpp>

namespace atpomdp::detail {

// Decides what a free rank does next. It affects when and where a trial runs, never its rows.
//
// The case that is furthest behind goes first, so that a partial run holds paired trials of all of
// them. A batch is sized by the case's measured time. Until a case has been timed, its trials may
// never end, so such cases get at most half of the ranks while a timed one has work.
class Scheduler {
 public:
  struct Workload {
    std::int64_t slots = 0;
    double setup_seconds = 0;  // what a rank pays to take the case up
    double deferral = 0;       // it waits until each case with less has been handed out
  };

  // `missing` is the work, in order within each case.
  Scheduler(const std::vector<Workload>& cases, const std::vector<Batch>& missing, int ranks);

  // How long a batch should take. It grows with the ranks, so the coordinator's load does not.
  static double batch_seconds(int ranks);

  // Empty once everything has been handed out.
  Batch next(int rank);

  // A rank has run this many trials of its batch.
  void record(int rank, std::int64_t trials, double seconds);

  // What a rank takes to set the case up and run a trial, or 0 if none has been timed.
  [[nodiscard]] double usual_seconds(std::int64_t case_index) const;

  // An estimate of the time that all unfinished trials need, on one rank.
  [[nodiscard]] double seconds_left() const;

 private:
  struct CaseState {
    Workload workload;
    std::vector<Batch> waiting{};  // last first
    std::int64_t unassigned = 0;
    std::int64_t unfinished = 0;
    std::int64_t timed = 0;
    double seconds = 0;

    [[nodiscard]] double trial_seconds() const;
  };
  struct Visit {
    std::int64_t case_index = -1;
    double seconds = 0;
    bool is_untimed = false;  // whether its batch went out before the case was timed
  };
  using Priority = std::tuple<double, double, double, std::int64_t>;  // the least goes first

  [[nodiscard]] Priority priority(std::int64_t index) const;
  [[nodiscard]] std::int64_t pick_case(const Visit& visit) const;
  [[nodiscard]] std::int64_t batch_size(const CaseState& state) const;
  // Takes a case out of the queue and the sums while `change` alters it.
  void update(std::int64_t index, auto change);

  std::vector<CaseState> cases_;
  std::vector<Visit> visits_;  // of each rank
  std::set<Priority> queue_;
  std::set<Priority> timed_queue_;  // the part of it that has been timed
  std::size_t untimed_visits_ = 0;
  double unassigned_seconds_ = 0;  // of the cases that have been timed
  double unfinished_seconds_ = 0;  // likewise
  std::int64_t untimed_trials_ = 0;
  std::int64_t timed_trials_ = 0;
  double timed_seconds_ = 0;
};

}  // namespace atpomdp::detail
