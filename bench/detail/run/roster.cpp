#include <atpomdp/bench/detail/run/roster.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <utility>

#include <atpomdp/bench/detail/run/messages.hpp>
#include <atpomdp/bench/detail/run/summary.hpp>
#include <atpomdp/bench/detail/store/changes.hpp>

namespace atpomdp::detail {

Roster::Roster(const Manifest& manifest, const std::vector<Seat>& seats, double patience)
    : manifest_{manifest},
      seats_{seats},
      patience_{patience},
      ranks_(seats.size()),
      working_{seats.size()} {
  ranks_.front().sends_signs = false;
}

void Roster::assign(int rank, const Batch& batch) {
  Rank& state = ranks_[rank];
  if (batch.count > 0) {
    state.rest = batch;
    state.since_report = {};
    return;
  }
  state.spent_seconds = state.since_report.seconds();
  if (!std::exchange(state.is_dismissed, true)) --working_;
}

void Roster::note_trials(int rank, std::int64_t trials) {
  Rank& state = ranks_[rank];
  state.silent_seconds = 0;
  if (trials == 0) return;
  state.rest.first += trials;
  state.rest.count -= trials;
  state.since_report = {};
  state.is_named = false;
}

void Roster::note_sign_of_life(int rank, TrialKey playing) {
  ranks_[rank].silent_seconds = 0;
  ranks_[rank].playing = playing;
}

// The rest may begin with trials that are finished but not yet reported. And the last sign may be
// of an earlier batch.
std::int64_t Roster::trial_of(const Rank& rank) const {
  const auto [index, first, count] = rank.rest;
  const std::int64_t slot = manifest_.shard.slot(rank.playing.trial);
  const bool is_in_rest = rank.playing.case_index == index && slot >= first && slot < first + count;
  return manifest_.shard.trial(index, is_in_rest ? slot : first);
}

std::string Roster::described(std::size_t rank, std::string_view fault) const {
  const Rank& state = ranks_[rank];
  std::string text = fmt::format("rank {} on {} {}", rank, seats_[rank].host.data(), fault);
  if (state.rest.count > 0 && !state.is_dismissed) {
    text += fmt::format("; it has been in trial {} of {} for {}", trial_of(state),
                        case_text(manifest_, state.rest.case_index),
                        duration_text(state.since_report.seconds()));
  }
  return on_one_line(text);
}

std::vector<std::string> Roster::pass(double seconds, bool is_stopping,
                                      const std::function<double(std::int64_t)>& usual_seconds) {
  constexpr double kTimesTheUsual = 100;
  if (is_stopping) stopping_seconds_ += seconds;
  std::vector<std::string> warnings;
  for (std::size_t rank = 0; rank < ranks_.size(); ++rank) {
    Rank& state = ranks_[rank];
    state.silent_seconds += seconds;
    const double usual =
        state.rest.count > 0 && !state.is_dismissed ? usual_seconds(state.rest.case_index) : 0;
    const bool is_slow =
        usual > 0 && state.since_report.seconds() > std::max(3 * patience_, kTimesTheUsual * usual);
    if ((!is_silent(state) && !is_slow) || std::exchange(state.is_named, true)) continue;
    warnings.push_back(described(rank, is_silent(state)
                                           ? fmt::format("has been silent for {}, and may be hung",
                                                         duration_text(state.silent_seconds))
                                           : "is far slower than usual, and may be hung"));
  }
  return warnings;
}

bool Roster::all_have_left() const {
  return all_are_dismissed() && std::ranges::none_of(ranks_, &Rank::sends_signs);
}

std::vector<std::string> Roster::hung() const {
  const bool is_overdue = stopping_seconds_ > patience_ / 4;
  std::vector<std::string> lines;
  for (std::size_t rank = 0; rank < ranks_.size(); ++rank) {
    const Rank& state = ranks_[rank];
    if (is_overdue ? !state.is_dismissed || state.sends_signs : is_silent(state)) {
      lines.push_back(
          described(rank, is_overdue ? "is hung: it did not stop when told to" : "is hung"));
    } else if (!state.is_dismissed) {
      return {};
    }
  }
  return lines;
}

std::vector<Interruption> Roster::unfinished() const {
  std::vector<Interruption> trials;
  for (const Rank& state : ranks_) {
    if (state.rest.count == 0) continue;
    trials.push_back(
        {.case_index = state.rest.case_index,
         .trial = trial_of(state),
         .launch = std::ssize(manifest_.launches) - 1,
         .seconds = state.is_dismissed ? state.spent_seconds : state.since_report.seconds()});
  }
  return trials;
}

}  // namespace atpomdp::detail
