#include <atpomdp/solvers/sparse_pft/detail/sequences.hpp>

#include <algorithm>
#include <atomic>

namespace atpomdp::detail {
namespace {

// Closing an edge plays each of them from every particle.
constexpr std::size_t kMostSequences = 6;

}  // namespace

void SequencePool::note_use(std::size_t at) const {
  std::atomic_ref{members_[at].last_used}.store(offers_, std::memory_order_relaxed);
}

void SequencePool::offer(ActionSequence sequence) {
  const auto is_it = [&](const Member& member) {
    return std::ranges::equal(member.actions, sequence);
  };
  if (std::ranges::any_of(members_, is_it)) return;
  Member& member = members_.size() < kMostSequences
                       ? members_.emplace_back()
                       : *std::ranges::min_element(members_, {}, &Member::last_used);
  member = {.actions = {sequence.begin(), sequence.end()}, .last_used = ++offers_};
}

void SequencePool::clear() {
  members_.clear();
  offers_ = 0;
}

void mutate(std::vector<Action>& sequence, std::size_t actions, int steps, Rng& rng) {
  const Action action = rng.below(actions);
  const auto place = sequence.begin() + rng.below(sequence.size());
  switch (rng.below(5)) {
    case 0:
      sequence.insert(place, action);
      break;
    case 1:
      sequence.insert(place, Action{*place});
      break;
    case 2:
      if (sequence.size() > 1) sequence.erase(place);
      break;
    case 3:
      *place = action;
      break;
    default:
      // The last action goes on for a while, whose length is drawn with short ones likelier.
      sequence.resize(sequence.size() + rng.below(1 + rng.below(steps)), Action{sequence.back()});
      sequence.push_back(action);
  }
  if (std::ssize(sequence) > steps) sequence.resize(steps);
  trim(sequence);
}

void trim(std::vector<Action>& sequence) {
  while (sequence.size() > 1 && sequence.back() == sequence[sequence.size() - 2])
    sequence.pop_back();
}

}  // namespace atpomdp::detail
