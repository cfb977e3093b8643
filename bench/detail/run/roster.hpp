#pragma once

#include <functional>
#include <string>
#include <vector>

#include <atpomdp/bench/detail/run/placement.hpp>
#include <atpomdp/bench/detail/store/manifest.hpp>
#include <atpomdp/bench/detail/store/rows.hpp>
#include <atpomdp/core/detail/stopwatch.hpp>

namespace atpomdp::detail {

inline constexpr TrialKey kNoTrial{-1, -1};

// What rank 0 knows of each rank: the trial that it is in, and whether it still answers.
//
// Silence is counted by pass(), and not by a clock, so that a stall of rank 0 blames no other.
class Roster {
 public:
  // A rank is hung after `patience` seconds of silence, or a quarter of that after a stop.
  Roster(const Manifest& manifest, const std::vector<Seat>& seats, double patience);

  // An empty batch dismisses the rank.
  void assign(int rank, const Batch& batch);
  void note_trials(int rank, std::int64_t trials);
  void note_sign_of_life(int rank, TrialKey playing);
  // It has sent its stop message, and will send no more signs.
  void note_last_sign(int rank) { ranks_[rank].sends_signs = false; }

  // Returns a warning for each rank that has newly fallen silent, or is in a trial that has taken
  // far longer than its case's usual_seconds().
  std::vector<std::string> pass(double seconds, bool is_stopping,
                                const std::function<double(std::int64_t)>& usual_seconds);

  [[nodiscard]] bool all_are_dismissed() const { return working_ == 0; }
  [[nodiscard]] bool all_have_left() const;
  // If waiting any longer is in vain, a line for each rank that holds the run up.
  [[nodiscard]] std::vector<std::string> hung() const;

  // The trials that ranks are in, or were in when they were dismissed.
  [[nodiscard]] std::vector<Interruption> unfinished() const;

 private:
  struct Rank {
    Batch rest{};                 // of its last batch
    TrialKey playing = kNoTrial;  // as of its last sign of life
    Stopwatch since_report{};
    double spent_seconds = 0;  // on the first trial of the rest, once dismissed
    double silent_seconds = 0;
    bool is_dismissed = false;
    bool sends_signs = true;
    bool is_named = false;
  };

  [[nodiscard]] bool is_silent(const Rank& rank) const {
    return rank.sends_signs && rank.silent_seconds > patience_;
  }
  [[nodiscard]] std::int64_t trial_of(const Rank& rank) const;
  [[nodiscard]] std::string described(std::size_t rank, std::string_view fault) const;

  const Manifest& manifest_;
  const std::vector<Seat>& seats_;
  double patience_;
  std::vector<Rank> ranks_;
  std::size_t working_;
  double stopping_seconds_ = 0;
};

}  // namespace atpomdp::detail
