#include <atpomdp/solvers/exact/detail/relevance.hpp>

#include <limits>

#include <atpomdp/solvers/detail/bounds/table_options.hpp>

namespace atpomdp::detail {

// A breadth-first search, backwards from the states that pay.
Relevance::Relevance(const ExplicitView& model, bool is_thorough) : model_{model} {
  if (is_large(model) && !is_thorough) return;
  constexpr int kNever = std::numeric_limits<int>::max();
  distances_.assign(model.state_count(), kNever);
  std::vector<std::vector<Index>> predecessors(model.state_count());
  std::vector<Index> found;
  for_each_live_state(model, {"the model's rows"}, [&](Index state, int) {
    for (Action action = 0; action < model.action_count(); ++action) {
      if (model.reward(state, action) == 0) continue;
      distances_[state] = 1;
      return found.push_back(state);
    }
    for (Action action = 0; action < model.action_count(); ++action) {
      model.for_each_transition(state, action, [&](Index next, double) {
        std::vector<Index>& known = predecessors[next];
        if (known.empty() || known.back() != state) known.push_back(state);
      });
    }
  });
  for (std::size_t at = 0; at < found.size(); ++at) {
    for (const Index state : predecessors[found[at]]) {
      if (distances_[state] != kNever) continue;
      farthest_ = distances_[state] = distances_[found[at]] + 1;
      found.push_back(state);
    }
  }
}

}  // namespace atpomdp::detail
