#include <atpomdp/solvers/detail/tracker.hpp>

namespace atpomdp::detail {

bool track(const ExplicitView& model, Belief& belief, Action action, Index observation) {
  try {
    belief = while_running(model, update(model, belief, action, observation));
    return true;
  } catch (const InputError&) {
    std::vector<Entry> senders;
    for (Index state = 0; state < model.state_count(); ++state) {
      model.for_each_observation(action, state, [&](Index seen, double likelihood) {
        if (seen == observation) senders.push_back({state, likelihood});
      });
    }
    belief = while_running(
        model, senders.empty() ? predict(model, belief, action) : Belief{std::move(senders)});
    return false;
  }
}

bool track(const ExplicitView& mdp, Belief& belief, Action action,
           const std::function<double(Index)>& likelihood) {
  if (auto updated = weighed_update(mdp, belief, action, likelihood)) {
    belief = std::move(*updated);
    return true;
  }
  std::vector<Entry> senders;
  for (Index state = 0; state < mdp.state_count(); ++state) {
    const double weight = mdp.terminal(state) ? 0 : likelihood(state);
    if (weight > 0) senders.push_back({state, weight});
  }
  belief = senders.empty()
               ? weighed_update(mdp, belief, action, [](Index) { return 1.0; }).value_or(belief)
               : Belief{std::move(senders)};
  return false;
}

}  // namespace atpomdp::detail
