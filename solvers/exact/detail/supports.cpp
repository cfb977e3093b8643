#include <atpomdp/solvers/exact/detail/supports.hpp>

#include <algorithm>
#include <cassert>

#include <atpomdp/core/detail/kernels.hpp>
#include <atpomdp/solvers/detail/bounds/table_options.hpp>

namespace atpomdp::detail {
namespace {

constexpr std::uint32_t kUnreached = ~0U;
constexpr std::size_t kCovers = 256;  // kept for each observation, since a new move scans them

// Widening a support to every state that can give its observation lets many more beliefs share
// it. That is worth some zeros, but not a vector that is mostly zeros.
bool worth_widening(std::size_t from, std::size_t to) {
  return from <= to && (to <= 32 || to <= 2 * from);
}

}  // namespace

Supports::Supports(const ExplicitView& model)
    : model_{model},
      position_(model.state_count(), kUnreached),
      sensed_(model.observation_count()) {
  senders_.resize(model.observation_count());
  if (!is_large(model)) list_senders();
}

void Supports::list_senders() {
  for_each_live_state(model_, 1, [&](Index state, int) {
    for (Action action = 0; action < model_.action_count(); ++action) {
      model_.for_each_observation(action, state, [&](Index observation, double) {
        std::vector<Index>& senders = senders_[observation];
        if (senders.empty() || senders.back() != state) senders.push_back(state);
      });
    }
  });
}

void Supports::clear() {
  by_states_.erase(by_states_.begin(), by_states_.end());
  covers_.clear();
  arena_.clear();
}

const Support& Supports::intern(std::span<const Index> states) {
  assert(std::ranges::is_sorted(states));
  const auto found = by_states_.find(absl::Span<const Index>{states.data(), states.size()});
  if (found != by_states_.end()) return *found->second;
  const Support* support = arena_.make(Support{static_cast<std::uint32_t>(by_states_.size()),
                                               arena_.copy(states), kernels::padded(states.size()),
                                               arena_.filled<const Move*>(model_.action_count())});
  by_states_.emplace(absl::Span<const Index>{support->states.data(), states.size()}, support);
  return *support;
}

const Move& Supports::move(const Support& support, Action action) {
  if (support.moves[action] != nullptr) return *support.moves[action];

  const std::span<double> rewards = arena_.filled<double>(support.size);
  reached_.clear();
  flows_.clear();
  for (std::uint32_t from = 0; from < support.states.size(); ++from) {
    rewards[from] = model_.reward(support.states[from], action);
    model_.for_each_transition(support.states[from], action, [&](Index next, double probability) {
      if (model_.terminal(next)) return;
      if (position_[next] == kUnreached) {
        position_[next] = reached_.size();
        reached_.push_back(next);
      }
      flows_.push_back({from, position_[next], probability});
    });
  }

  if (!std::ranges::is_sorted(reached_)) std::ranges::sort(reached_);
  observations_.clear();
  for (const Index next : reached_) {
    model_.for_each_observation(action, next, [&](Index observation, double likelihood) {
      if (sensed_[observation].empty()) observations_.push_back(observation);
      sensed_[observation].push_back({next, position_[next], likelihood});
    });
    position_[next] = kUnreached;
  }
  std::ranges::sort(observations_);
  const auto readings = arena_.reserve<Move::Reading>(observations_.size());
  for (std::size_t at = 0; at < readings.size(); ++at) {
    readings[at] = compile_reading(observations_[at], sensed_[observations_[at]]);
    sensed_[observations_[at]].clear();
  }
  support.moves[action] =
      arena_.make(Move{rewards, arena_.copy<Move::Flow>(flows_), reached_.size(), readings});
  return *support.moves[action];
}

// The support for beliefs over these states after this observation.
const Support& Supports::cover(Index observation, std::span<const Index> states) {
  if (worth_widening(states.size(), senders_[observation].size()))
    return intern(senders_[observation]);
  std::vector<const Support*>& covers = covers_[observation];
  for (const Support* known : covers) {
    const std::span<const Index> wider = known->states;
    if (wider.size() <= 2 * states.size() + 8 && wider.front() <= states.front() &&
        wider.back() >= states.back() && std::ranges::includes(wider, states)) {
      return *known;
    }
  }
  const Support& support = intern(states);
  if (covers.size() < kCovers) covers.push_back(&support);
  return support;
}

Move::Reading Supports::compile_reading(Index observation, std::span<const Sensed> sensed) {
  states_.resize(sensed.size());
  std::ranges::transform(sensed, states_.begin(), &Sensed::state);
  const Support& support = cover(observation, states_);
  const auto sources = arena_.filled<std::uint32_t>(support.size, reached_.size());
  const auto likelihoods = arena_.filled<double>(support.size);
  std::size_t at = 0;
  for (const Sensed& each : sensed) {
    while (support.states[at] != each.state) ++at;
    sources[at] = each.source;
    likelihoods[at] = each.likelihood;
  }
  return {observation, &support, sources.data(), likelihoods.data()};
}

}  // namespace atpomdp::detail
