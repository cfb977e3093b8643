#include <atpomdp/solvers/certificates/detail/guesses.hpp>

#include <algorithm>
#include <utility>

#include <atpomdp/core/detail/scans.hpp>

namespace atpomdp::detail {
namespace {

// The alpha vectors of a policy graph, one after another in an order that has few cycles.
class AlphaSolver {
 public:
  AlphaSolver(const ExplicitView& model, std::span<const std::size_t> order,
              std::span<const ReachedNode> nodes)
      : model_{model}, nodes_{nodes}, firsts_(nodes.size()) {
    for (const std::size_t node : order) {
      firsts_[node] = values_.size();
      values_.resize(values_.size() + nodes[node].states.size());
    }
  }

  // These nodes come one after another, and rest only on each other and on those solved before.
  void solve(std::span<const std::size_t> block, bool has_cycles) {
    rows_.clear();
    terms_.clear();
    for (const std::size_t node : block) compile(nodes_[node]);
    const std::span values = std::span{values_}.subspan(firsts_[block.front()], rows_.size());
    const auto sweep = [&](bool backwards) {
      Watch::note_set_up("the policy's values",
                         static_cast<double>(firsts_[block.front()]) / values_.size());
      for (std::size_t count = 0; count < rows_.size(); ++count) {
        const std::size_t at = backwards ? rows_.size() - 1 - count : count;
        double later = 0;
        for (std::size_t term = rows_[at].first; term < rows_[at].end; ++term)
          later += terms_[term].second * values_[terms_[term].first];
        values[at] = rows_[at].reward + model_.discount() * later;
      }
    };
    has_cycles ? settle_fully(values, model_.discount(), terms_.size(), sweep) : sweep(false);
  }

  [[nodiscard]] std::span<const double> values_of(std::size_t node) const {
    return std::span{values_}.subspan(firsts_[node], nodes_[node].states.size());
  }

 private:
  struct Row {
    double reward;
    std::size_t first;
    std::size_t end;
  };

  // What a node was not found to reach does not matter, and is worth 0.
  void compile(const ReachedNode& node) {
    for (const Index state : node.states) {
      const std::size_t first = terms_.size();
      model_.for_each_transition(state, node.action, [&](Index next, double moved) {
        model_.for_each_observation(node.action, next, [&](Index observation, double sensed) {
          const auto sequel =
              std::ranges::lower_bound(node.next, observation, {}, &Sequel::observation);
          if (sequel == node.next.end() || sequel->observation != observation) return;
          const std::vector<Index>& states = nodes_[sequel->entry].states;
          const auto found = std::ranges::lower_bound(states, next);
          if (found != states.end() && *found == next)
            terms_.emplace_back(firsts_[sequel->entry] + (found - states.begin()), moved * sensed);
        });
      });
      rows_.push_back({model_.reward(state, node.action), first, terms_.size()});
    }
  }

  ExplicitView model_;
  std::span<const ReachedNode> nodes_;
  std::vector<std::size_t> firsts_;
  std::vector<double> values_;
  std::vector<Row> rows_;
  std::vector<std::pair<std::size_t, double>> terms_;  // a place among the values, and its weight
};

}  // namespace

std::vector<double> guess_table(const ExplicitView& model, const UpperTable& table) {
  const std::size_t actions = model.action_count();
  const std::size_t size = model.state_count() * actions;
  std::vector<double> values(size + scans::kColumns);
  const auto row_of = [&](Index state) {
    return std::span{values}.subspan(state * actions, actions);
  };
  const Pass pass{.task = "the certificate's table"};
  for_each_live_state(model, pass, [&](Index state, int) {
    const Entry certain{state, 1};
    table.expect(kInfiniteHorizon, {&certain, 1}, row_of(state));
  });

  const std::optional<InformedBackup> informed = InformedBackup::of(model);
  const auto backed_up = [&](Index state, Action action) {
    if (informed) return informed->value(state, action, values);
    double later = 0;
    model.for_each_transition(state, action, [&](Index next, double probability) {
      later += probability * std::ranges::max(row_of(next));
    });
    return model.reward(state, action) + model.discount() * later;
  };
  const std::size_t work = informed ? informed->work() : size * actions;
  settle_fully(values, model.discount(), work, [&](bool backwards) {
    for_each_live_state(model, {.task = pass.task, .backwards = backwards}, [&](Index state, int) {
      for (Action action = 0; action < actions; ++action)
        row_of(state)[action] = backed_up(state, action);
    });
  });
  values.resize(size);
  return values;
}

void guess_alpha_vectors(const ExplicitView& model, std::span<const std::size_t> order,
                         std::span<ReachedNode> nodes) {
  std::vector<std::size_t> turns(nodes.size());
  for (std::size_t turn = 0; turn < order.size(); ++turn) turns[order[turn]] = turn;
  AlphaSolver solver{model, order, nodes};
  std::vector<std::size_t> guessed;
  for (std::size_t first = 0, end = 1; first < order.size(); first = end++) {
    guessed.clear();
    for (std::size_t turn = first; turn < end; ++turn) {
      for (const Sequel& sequel : nodes[order[turn]].next) {
        if (turns[sequel.entry] >= turn) guessed.push_back(sequel.entry);
        end = std::max(end, turns[sequel.entry] + 1);
      }
    }
    solver.solve(order.subspan(first, end - first), !guessed.empty());
    for (const std::size_t node : guessed)
      nodes[node].guess.assign(solver.values_of(node).begin(), solver.values_of(node).end());
  }
}

}  // namespace atpomdp::detail
