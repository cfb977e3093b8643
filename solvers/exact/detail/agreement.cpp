#include <atpomdp/solvers/exact/detail/agreement.hpp>

#include <atpomdp/core/detail/watch.hpp>

namespace atpomdp::detail {
namespace {

constexpr Index kUnmet = ~Index{0};

}  // namespace

bool Agreement::holds_from(std::span<const Entry> belief, const BudgetMeter& meter) {
  parents_.resize(model_.state_count(), kUnmet);
  // Classes kept from other beliefs can only make the proof fail, so a failure is tried again
  // without them. The answer then does not depend on what was asked before.
  for (bool fresh = met_.empty();; fresh = true) {
    const Outcome outcome = extend(belief, meter);
    if (outcome != Outcome::disagrees) return outcome == Outcome::agrees;
    forget();
    if (fresh) return false;
  }
}

Agreement::Outcome Agreement::extend(std::span<const Entry> belief, const BudgetMeter& meter) {
  for (const Entry& entry : belief) {
    meet(entry.index);
    to_join_.emplace_back(belief.front().index, entry.index);
  }
  while (!to_join_.empty() || expanded_ < met_.size()) {
    if (to_join_.empty()) {
      if (expanded_ % 4096 == 4095 && !meter.budget().seconds && meter.budget().cancel == nullptr)
        Watch::note_set_up("legal actions", static_cast<double>(expanded_) / parents_.size());
      if (expanded_ % 64 == 0 && meter.interrupted()) return Outcome::interrupted;
      if (!expand(met_[expanded_++])) return Outcome::disagrees;
      continue;
    }
    const auto [first, second] = to_join_.back();
    to_join_.pop_back();
    if (!join(first, second)) return Outcome::disagrees;
  }
  return Outcome::agrees;
}

// Notes where the state's legal actions lead. Gives false if it has none.
bool Agreement::expand(Index state) {
  Successors& successors = successors_[class_of(state)];
  bool any = false;
  for (Action action = 0; action < model_.action_count(); ++action) {
    if (!model_.action_is_legal(state, action)) continue;
    any = true;
    model_.for_each_transition(state, action, [&](Index next, double) {
      if (model_.terminal(next)) return;
      meet(next);
      model_.for_each_observation(action, next, [&](Index observation, double) {
        const Index known = successors.try_emplace({action, observation}, next).first->second;
        if (known != next) to_join_.emplace_back(known, next);
      });
    });
  }
  return any;
}

// Gives false if the two classes disagree.
bool Agreement::join(Index first, Index second) {
  const Index kept = class_of(first);
  const Index absorbed = class_of(second);
  if (kept == absorbed) return true;
  for (Action action = 0; action < model_.action_count(); ++action) {
    if (model_.action_is_legal(kept, action) != model_.action_is_legal(absorbed, action))
      return false;
  }
  parents_[absorbed] = kept;
  auto fewer = successors_.extract(absorbed);
  if (fewer.empty()) return true;
  Successors& more = successors_[kept];
  if (more.size() < fewer.mapped().size()) more.swap(fewer.mapped());
  for (const auto& [step, next] : fewer.mapped())
    to_join_.emplace_back(more.try_emplace(step, next).first->second, next);
  return true;
}

void Agreement::meet(Index state) {
  if (parents_[state] != kUnmet) return;
  parents_[state] = state;
  met_.push_back(state);
}

Index Agreement::class_of(Index state) {
  while (parents_[state] != state) state = parents_[state] = parents_[parents_[state]];
  return state;
}

void Agreement::forget() {
  for (const Index state : met_) parents_[state] = kUnmet;
  met_.clear();
  expanded_ = 0;
  successors_.clear();
  to_join_.clear();
}

}  // namespace atpomdp::detail
