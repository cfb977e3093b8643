#include <atpomdp/solvers/exact/detail/stepper.hpp>

#include <algorithm>
#include <cstdlib>
#include <new>

#include <atpomdp/core/detail/kernels.hpp>

namespace atpomdp::detail {
namespace {

constexpr std::uint32_t kNoSlot = ~0U;

}  // namespace

Mass live_mass(const ExplicitView& model, const Belief& belief) {
  Mass mass{belief.entries().begin(), belief.entries().end()};
  std::erase_if(mass, [&](const Entry& entry) { return model.terminal(entry.index); });
  return mass;
}

double normalise(Mass& mass) {
  double total = 0;
  for (const Entry& entry : mass) total += entry.probability;
  for (Entry& entry : mass) entry.probability /= total;
  return total;
}

double expected_reward(const ExplicitView& model, const Mass& mass, Action action) {
  double sum = 0;
  for (const auto& [state, probability] : mass) sum += probability * model.reward(state, action);
  return sum;
}

Stepper::Stepper(const ExplicitView& model, int horizon)
    : model_{model},
      levels_(horizon + 1),
      state_slots_{
          static_cast<std::uint32_t*>(std::calloc(model.state_count(), sizeof(std::uint32_t))),
          std::free},
      observation_slots_(model.observation_count(), kNoSlot),
      rewards_(kernels::padded(model.action_count())) {
  if (!state_slots_) throw std::bad_alloc{};
}

double Stepper::least_bytes(const ExplicitView& model) {
  return static_cast<double>(sizeof(std::uint32_t) *
                             (model.state_count() + model.observation_count()));
}

const Mass& Stepper::predict(const Mass& mass, Action action, int steps) {
  Mass& predicted = levels_[steps].predicted;
  predicted.clear();
  for (const Entry& from : mass) {
    model_.for_each_transition(from.index, action, [&](Index next, double probability) {
      if (state_slots_[next] == 0) {
        if (model_.terminal(next)) return;
        state_slots_[next] = predicted.size() + 1;
        predicted.push_back({next, 0});
      }
      predicted[state_slots_[next] - 1].probability += from.probability * probability;
    });
  }
  for (const Entry& entry : predicted) state_slots_[entry.index] = 0;
  return predicted;
}

std::uint32_t Stepper::slot(Index observation) {
  if (observation_slots_[observation] == kNoSlot) {
    observation_slots_[observation] = seen_.size();
    seen_.push_back(observation);
  }
  return observation_slots_[observation];
}

void Stepper::forget_slots() {
  for (const Index observation : seen_) observation_slots_[observation] = kNoSlot;
  seen_.clear();
}

std::span<const Stepper::Part> Stepper::split(const Mass& predicted, Action action, int steps) {
  std::vector<Part>& parts = levels_[steps].parts;
  for (Part& part : parts) part.mass.clear();
  for (const Entry& next : predicted) {
    model_.for_each_observation(action, next.index, [&](Index observation, double likelihood) {
      const std::uint32_t at = slot(observation);
      if (at == parts.size()) parts.emplace_back();
      parts[at].observation = observation;
      parts[at].mass.push_back({next.index, next.probability * likelihood});
    });
  }
  const std::size_t count = seen_.size();
  forget_slots();
  return std::span{parts}.first(count);
}

double Stepper::best_reward(const Mass& mass) {
  double best = expected_reward(model_, mass, 0);
  for (Action action = 1; action < model_.action_count(); ++action) {
    best = std::max(best, expected_reward(model_, mass, action));
  }
  return best;
}

double Stepper::best_reward_after_seeing(const Mass& predicted, Action action) {
  const std::size_t actions = model_.action_count();
  const std::size_t width = rewards_.size();
  sums_.clear();
  for (const Entry& next : predicted) {
    bool pays = false;
    for (Action last = 0; last < actions; ++last) {
      rewards_[last] = next.probability * model_.reward(next.index, last);
      pays |= rewards_[last] != 0;
    }
    if (!pays) continue;
    model_.for_each_observation(action, next.index, [&](Index observation, double likelihood) {
      const std::size_t first = slot(observation) * width;
      if (first == sums_.size()) sums_.resize(first + width);
      double* __restrict sums = &sums_[first];
      const double* __restrict rewards = rewards_.data();
      for (std::size_t last = 0; last < width; last += kernels::kLanes) {
        for (std::size_t lane = last; lane < last + kernels::kLanes; ++lane)
          sums[lane] += likelihood * rewards[lane];
      }
    });
  }
  forget_slots();
  double total = 0;
  for (std::size_t first = 0; first < sums_.size(); first += width) {
    total += std::ranges::max(std::span{sums_}.subspan(first, actions));
  }
  return total;
}

}  // namespace atpomdp::detail
