// Between arrays and explicit models. Python has checked the arrays' shapes, signs and sums.
#include <fmt/core.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>
#include <algorithm>
#include <cerrno>

#include <atpomdp/catalog/detail/model_facts.hpp>
#include <atpomdp/domains/files/detail/rewards.hpp>
#include <atpomdp/python/detail/bindings.hpp>
#include <atpomdp/python/detail/handle.hpp>
#include <atpomdp/python/detail/output.hpp>
#include <atpomdp/python/detail/signals.hpp>

namespace atpomdp::python {
namespace {

using namespace nb::literals;

// Compressed sparse rows, one for each state * actions + action: starts, columns and values.
using RowsIn = std::tuple<ArrayIn<std::int64_t>, ArrayIn<std::int64_t>, ArrayIn<double>>;

double sum_of(std::span<const Entry> row) {
  double sum = 0;
  for (const Entry& entry : row) sum += entry.probability;
  return sum;
}

// Makes the row sum to exactly 1, in the order in which the .pomdp reader adds it up. That reader
// divides by the sum, so a saved model then comes back the same to the bit.
void normalise_exactly(std::span<Entry> row) {
  const double sum = sum_of(row);
  if (sum == 1 || row.empty()) return;
  for (Entry& entry : row) entry.probability /= sum;
  // The last entry can always take up the rounding, but a tiny one would lose its digits.
  constexpr double kLeastAdjusted = 1e-6;
  if (row.back().probability >= kLeastAdjusted) {
    row.back().probability = 1 - sum_of(row.first(row.size() - 1));
    return;
  }
  Entry& largest = *std::ranges::max_element(row, {}, &Entry::probability);
  for (int tries = 0; tries < 3; ++tries) largest.probability += 1 - sum_of(row);
}

SparseRows distributions_from(const RowsIn& given) {
  const auto& [starts, columns, values] = given;
  SparseRows rows;
  rows.reserve(starts.size() - 1, values.size());
  std::vector<Entry> row;
  for (std::size_t at = 0; at + 1 < starts.size(); ++at) {
    row.clear();
    for (std::int64_t entry = starts(at); entry < starts(at + 1); ++entry)
      row.push_back({static_cast<Index>(columns(entry)), values(entry)});
    normalise_exactly(row);
    rows.add_row(row);
  }
  return rows;
}

// `axes` is that of R: with 2 there is one column, with 3 they are next states, and with 4 they are
// next state * observations + observation.
detail::OutcomeReward reward_from(const RowsIn& given, int axes, const Tables& tables) {
  struct Sparse {
    std::vector<std::int64_t> starts;
    std::vector<std::int64_t> columns;
    std::vector<double> values;
  };
  const auto copy = [](const auto& array) {
    return std::vector(array.data(), array.data() + array.size());
  };
  const auto sparse = std::make_shared<const Sparse>(
      Sparse{copy(std::get<0>(given)), copy(std::get<1>(given)), copy(std::get<2>(given))});
  const auto reward = [sparse, axes, actions = tables.action_names.size(),
                       observations = std::ssize(tables.observation_names)](
                          Index state, Action action, Index next, Index observation) {
    const std::size_t row = state * actions + action;
    const std::int64_t column = axes == 2   ? 0
                                : axes == 3 ? next
                                            : next * observations + observation;
    const auto begin = sparse->columns.begin();
    const auto end = begin + sparse->starts[row + 1];
    const auto found = std::lower_bound(begin + sparse->starts[row], end, column);
    return found != end && *found == column ? sparse->values[found - begin] : 0;
  };
  return {.of = reward, .reads_next = axes > 2, .reads_observation = axes > 3};
}

class TablesWithLegalActions : public TableModel {
 public:
  // `legal` has an entry for each state * actions + action.
  TablesWithLegalActions(Tables tables, std::span<const bool> legal)
      : TableModel{std::move(tables)}, legal_(legal.begin(), legal.end()) {
    for (Index state = 0; state < state_count(); ++state) {
      if (terminal(state) ||
          std::ranges::count(legal.subspan(state * action_count(), action_count()), true) > 0)
        continue;
      throw InputError{fmt::format("the state '{}' has no legal action", state_name(state)),
                       "legal"};
    }
  }

  [[nodiscard]] bool action_is_legal(Index state, Action action) const {
    return legal_[state * action_count() + action] != 0;
  }

 private:
  std::vector<char> legal_;
};

Handle table_model(std::vector<std::string> states, std::vector<std::string> actions,
                   std::vector<std::string> observations, double discount, const RowsIn& start,
                   const RowsIn& transitions, const RowsIn& sensor, const RowsIn& rewards,
                   int reward_axes, const std::optional<ArrayIn<bool>>& legal,
                   std::vector<Index> live) {
  std::optional<AnyModel> model;
  SignalPoller{}.run([&] {
    Tables tables;
    tables.state_names = std::move(states);
    tables.action_names = std::move(actions);
    tables.observation_names = std::move(observations);
    tables.discount = discount;
    tables.live = std::move(live);
    const SparseRows first = distributions_from(start);
    tables.start = Belief{{first[0].begin(), first[0].end()}};
    tables.transitions = distributions_from(transitions);
    tables.observations = distributions_from(sensor);
    detail::set_rewards(tables, reward_from(rewards, reward_axes, tables));
    model = legal ? AnyModel::owning(TablesWithLegalActions{std::move(tables), span_of(*legal)})
                  : AnyModel::owning(TableModel{std::move(tables)});
  });
  return Handle{*model};
}

// Gives the rows, the columns and the values of a table's entries. read(state, action, add) calls
// add(column, value) for each entry of a row.
template <class Read>
nb::tuple entries_of(const ExplicitView& model, const Read& read) {
  std::vector<std::int64_t> rows;
  std::vector<std::int64_t> columns;
  std::vector<double> values;
  SignalPoller{}.run([&] {
    for (Index state = 0; state < model.state_count(); ++state) {
      detail::Watch::note_set_up("the model's arrays", 0);
      for (Action action = 0; action < model.action_count(); ++action) {
        read(state, action, [&](std::int64_t column, double value) {
          if (value == 0) return;
          rows.push_back(state * model.action_count() + action);
          columns.push_back(column);
          values.push_back(value);
        });
      }
    }
  });
  return nb::make_tuple(to_array(std::move(rows)), to_array(std::move(columns)),
                        to_array(std::move(values)));
}

nb::tuple transition_entries(const Handle& handle) {
  const ExplicitView model = handle.model().rows();
  return entries_of(model, [&](Index state, Action action, auto add) {
    model.for_each_transition(state, action, add);
  });
}

nb::tuple observation_entries(const Handle& handle) {
  const ExplicitView model = handle.model().rows();
  return entries_of(model, [&](Index next, Action action, auto add) {
    model.for_each_observation(action, next, add);
  });
}

nb::tuple reward_entries(const Handle& handle, bool by_outcome) {
  const ExplicitView model = handle.model().rows();
  const TableModel* table = handle.model().target<TableModel>();
  if (table == nullptr) table = handle.model().target<TablesWithLegalActions>();
  const bool varies = table != nullptr && table->tables().outcome_reward;
  return entries_of(model, [&](Index state, Action action, auto add) {
    const double mean = model.reward(state, action);
    if (!by_outcome) return add(0, mean);
    model.for_each_transition(state, action, [&](Index next, double) {
      model.for_each_observation(action, next, [&](Index seen, double chance) {
        if (chance == 0) return;
        add(next * model.observation_count() + seen,
            varies ? table->tables().outcome_reward(state, action, next, seen) : mean);
      });
    });
  });
}

std::vector<std::string> save_model(const Handle& handle, const nb::bytes& path, bool forfeit) {
  SignalPoller signals;
  write_to(path, signals,
           [&](std::ostream& out) { detail::export_pomdp(handle.model(), forfeit, out); });
  return detail::export_warnings(handle.model(), forfeit);
}

}  // namespace

void bind_tables(nb::module_& module) {
  module.def("table_model", &table_model, "states"_a, "actions"_a, "observations"_a, "discount"_a,
             "start"_a, "transitions"_a, "sensor"_a, "rewards"_a, "reward_axes"_a, "legal"_a.none(),
             "live"_a);
  module.def("transition_entries", &transition_entries, "model"_a);
  module.def("observation_entries", &observation_entries, "model"_a);
  module.def("reward_entries", &reward_entries, "model"_a, "by_outcome"_a);
  module.def("save_model", &save_model, "model"_a, "path"_a, "forfeit"_a);
}

}  // namespace atpomdp::python
