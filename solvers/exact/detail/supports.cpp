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

bool covers_closely(const Support& support, std::span<const Index> states) {
  const std::span<const Index> wider = support.states;
  return has_few_zeros(support, states.size()) && wider.front() <= states.front() &&
         wider.back() >= states.back() && std::ranges::includes(wider, states);
}

}  // namespace

Supports::Supports(const ExplicitView& model)
    : model_{model},
      relevance_{model},
      senders_(model.observation_count()),
      position_(model.state_count(), kUnreached),
      sensed_(model.observation_count()) {
  if (!is_large(model)) list_senders();
}

void Supports::list_senders() {
  for_each_live_state(model_, {"the model's rows"}, [&](Index state, int) {
    for (Action action = 0; action < model_.action_count(); ++action) {
      model_.for_each_observation(action, state, [&](Index observation, double) {
        std::vector<Index>& senders = senders_[observation];
        if (senders.empty() || senders.back() != state) senders.push_back(state);
      });
    }
  });
}

void Supports::keep() {
  kept_ = known_;
  arena_.keep();
}

void Supports::clear() {
  known_ = kept_;
  arena_.clear();
}

const Support& Supports::intern(std::span<const Index> states) {
  assert(std::ranges::is_sorted(states));
  const auto found = known_.by_states.find(absl::Span<const Index>{states.data(), states.size()});
  if (found != known_.by_states.end()) return *found->second;
  const Support* support = arena_.make(Support{.id = static_cast<std::uint32_t>(all().size()),
                                               .states = arena_.copy(states),
                                               .size = kernels::padded(states.size())});
  known_.by_states.emplace(absl::Span<const Index>{support->states.data(), states.size()}, support);
  return *known_.in_order.emplace_back(support);
}

// Long rows repeat from one support to the next, and one copy of them stays in the cache.
template <class T>
std::span<const T> Supports::shared_copy(const std::vector<T>& items) {
  if (items.size() < 128) return arena_.copy<T>(items);
  const auto bytes_of = [](std::span<const T> all) {
    return absl::string_view{reinterpret_cast<const char*>(all.data()), all.size_bytes()};
  };
  const auto found = known_.arrays.lazy_emplace(
      bytes_of(items), [&](const auto& add) { add(bytes_of(arena_.copy<T>(items))); });
  return {reinterpret_cast<const T*>(found->data()), items.size()};
}

const Move& Supports::move(const Support& support, Action action, int steps) {
  const Move*& found = known_.moves[{support.id, action, relevance_.reach(steps)}];
  if (found == nullptr) found = arena_.make(compile(support, action, steps));
  return *found;
}

// Lists the reached states in order, and the flows to them.
void Supports::trace_flows(const Support& support, Action action, int steps) {
  reached_.clear();
  flows_.clear();
  for (std::uint32_t from = 0; from < support.states.size(); ++from) {
    model_.for_each_transition(support.states[from], action, [&](Index next, double probability) {
      if (position_[next] == kUnreached) {
        if (!relevance_.matters(next, steps)) return;
        position_[next] = 0;
        reached_.push_back(next);
      }
      flows_.push_back({from, next, probability});
    });
  }
  if (!std::ranges::is_sorted(reached_)) std::ranges::sort(reached_);
  for (std::uint32_t at = 0; at < reached_.size(); ++at) position_[reached_[at]] = at;
  for (Move::Flow& flow : flows_) flow.to = position_[flow.to];
  for (const Index next : reached_) position_[next] = kUnreached;
}

Move Supports::compile(const Support& support, Action action, int steps) {
  trace_flows(support, action, steps);
  observations_.clear();
  for (std::uint32_t at = 0; at < reached_.size(); ++at) {
    model_.for_each_observation(action, reached_[at], [&](Index observation, double likelihood) {
      if (sensed_[observation].empty()) observations_.push_back(observation);
      sensed_[observation].push_back({reached_[at], at, likelihood});
    });
  }
  std::ranges::sort(observations_);
  const auto readings = arena_.reserve<Move::Reading>(observations_.size());
  for (std::size_t at = 0; at < readings.size(); ++at) {
    const Index observation = observations_[at];
    readings[at] = compile_reading(observation, cover(observation, steps, support));
    sensed_[observation].clear();
  }
  numbers_.assign(support.size, 0);
  for (std::size_t at = 0; at < support.states.size(); ++at)
    numbers_[at] = model_.reward(support.states[at], action);
  return {.rewards = shared_copy(numbers_),
          .flows = shared_copy(flows_),
          .reached = kernels::padded(reached_.size()) + 1,
          .readings = readings};
}

// The support for the states that were sensed with this observation.
const Support& Supports::cover(Index observation, int steps, const Support& before) {
  const auto matters = [&](Index state) { return relevance_.matters(state, steps); };
  const auto [entry, is_new] = known_.covers.try_emplace({observation, relevance_.reach(steps)});
  Covers& covers = entry->second;
  if (is_new) covers.senders = std::ranges::count_if(senders_[observation], matters);
  states_.clear();
  if (worth_widening(sensed_[observation].size(), covers.senders)) {
    if (covers.of_senders != nullptr) return *covers.of_senders;
    std::ranges::copy_if(senders_[observation], std::back_inserter(states_), matters);
    return *(covers.of_senders = &intern(states_));
  }
  for (const Sensed& each : sensed_[observation]) states_.push_back(each.state);
  for (const Support* known : covers.others) {
    if (covers_closely(*known, states_)) return *known;
  }
  const Support& support = covers_closely(before, states_) ? before : intern(states_);
  if (covers.others.size() < kCovers) covers.others.push_back(&support);
  return support;
}

Move::Reading Supports::compile_reading(Index observation, const Support& support) {
  sources_.assign(support.size, kernels::padded(reached_.size()));
  numbers_.assign(support.size, 0);
  bool in_place = support.size <= kernels::padded(reached_.size());
  std::uint32_t at = 0;
  for (const Sensed& each : sensed_[observation]) {
    while (support.states[at] != each.state) ++at;
    sources_[at] = each.source;
    numbers_[at] = each.likelihood;
    in_place = in_place && each.source == at;
  }
  return {.observation = observation,
          .shows_state = sensed_[observation].size() == 1,
          .support = &support,
          .sources = in_place ? nullptr : shared_copy(sources_).data(),
          .likelihoods = shared_copy(numbers_).data()};
}

}  // namespace atpomdp::detail
