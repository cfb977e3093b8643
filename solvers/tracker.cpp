#include <atpomdp/solvers/tracker.hpp>

namespace atpomdp::detail {

Belief recover(const ExplicitView& model, const Belief& belief, Action action, Index observation) {
  std::vector<Entry> senders;
  for (Index state = 0; state < model.state_count(); ++state) {
    model.for_each_observation(action, state, [&](Index seen, double likelihood) {
      if (seen == observation) senders.push_back({state, likelihood});
    });
  }
  return senders.empty() ? predict(model, belief, action) : Belief{std::move(senders)};
}

}  // namespace atpomdp::detail
