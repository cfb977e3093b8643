// The POMDPX format: its factors are multiplied out into flat sparse tables.
#include <fmt/core.h>
#include <algorithm>
#include <memory>

#include <atpomdp/domains/files/detail/factor.hpp>
#include <atpomdp/domains/files/detail/parse.hpp>
#include <atpomdp/domains/files/detail/rewards.hpp>
#include <atpomdp/domains/files/detail/text.hpp>

namespace atpomdp::detail {
namespace {

using Factors = std::vector<Factor>;

bool has(const Joint& joint, std::size_t variable) {
  return std::ranges::count(joint.parts(), variable, &Joint::Part::variable) > 0;
}

class Flattener {
 public:
  explicit Flattener(const Xml& xml)
      : xml_{xml},
        variables_{xml, xml.child(xml.root(), "Variable")},
        reader_{xml, variables_},
        actions_{variables_.with_role(Role::action)},
        previous_{variables_.with_role(Role::previous)},
        current_{variables_.with_role(Role::current)},
        observations_{
            variables_.with_role(Role::current, true, variables_.with_role(Role::observation))} {
    const std::size_t place = Xml::place(xml.child(xml.root(), "Variable"));
    xml.source().check_limit(place, previous_.size(), limits::kStates, "states");
    xml.source().check_limit(place, actions_.size(), limits::kActions, "actions");
    xml.source().check_limit(place, observations_.size(), limits::kObservations, "observations");
    xml.source().check_limit(place, previous_.size() * actions_.size(), limits::kRows,
                             "pairs of a state and an action");
  }

  Tables flatten() {
    using enum Role;
    const Factors start = distribution("InitialStateBelief", previous, {previous});
    const Factors moves =
        distribution("StateTransitionFunction", current, {action, previous, current});
    const Factors sensor = distribution("ObsFunction", observation, {action, current, observation});
    OutcomeReward paid = read_rewards();
    check_entries(moves, previous_);
    check_entries(sensor, current_);

    Tables tables;
    tables.discount = read_discount();
    tables.transitions = table(moves, previous_, current_);
    tables.observations = table(sensor, current_, observations_);
    tables.start = Belief{row(start, previous_)};
    tables.state_names = variables_.names(previous_);
    tables.action_names = variables_.names(actions_);
    tables.observation_names = variables_.names(observations_);
    const Joint visible = variables_.with_role(previous, true);
    for (Index state = 0; !visible.parts().empty() && state < previous_.count(); ++state) {
      previous_.assign(state, values_);
      tables.visible.push_back(visible.index(values_));
    }
    set_rewards(xml_.source(), tables, std::move(paid));
    return tables;
  }

 private:
  [[nodiscard]] double read_discount() const {
    const Xml::Node node = xml_.find(xml_.root(), "Discount");
    if (!node.empty()) return xml_.source().discount(Xml::place(node), xml_.word(node));
    xml_.source().warn(Xml::place(xml_.root()), "there is no <Discount>, so it is 1");
    return 1;
  }

  // One factor for each variable with the role, parents first.
  Factors distribution(const char* tag, Role role, std::initializer_list<Role> parents) {
    const Xml::Node section = xml_.find(xml_.root(), tag);
    const Xml::Node blamed = section.empty() ? xml_.root() : section;
    Factors factors;
    for (const Xml::Node node : xml_.children(section, {"CondProb"})) {
      factors.push_back(reader_.read(node, role, parents));
      for (const auto& [variable, size] : factors.back().columns.parts()) {
        if (definitions(factors, variable) > 1)
          xml_.fail(node, fmt::format("{} has two factors", in_quotes(variables_[variable].name)));
      }
    }
    const Joint defined = variables_.with_role(role);
    for (const auto& [variable, size] : defined.parts()) {
      if (definitions(factors, variable) > 0) continue;
      if (role != Role::previous || !variables_[variable].observed) {
        xml_.fail(blamed, fmt::format("<{}> has no factor for {}", tag,
                                      in_quotes(variables_[variable].name)));
      }
      factors.push_back(uniform(variable, size));
    }
    for (auto next = factors.begin(); next != factors.end(); ++next) {
      const auto ready = std::find_if(next, factors.end(), [&](const Factor& factor) {
        return std::ranges::all_of(factor.rows.parts(), [&](const Joint::Part& parent) {
          return definitions({next, factors.end()}, parent.variable) == 0;
        });
      });
      if (ready == factors.end())
        xml_.fail(blamed, fmt::format("the factors of <{}> depend on each other in a circle", tag));
      std::rotate(next, ready, ready + 1);
    }
    return factors;
  }

  static std::size_t definitions(std::span<const Factor> factors, std::size_t variable) {
    return std::ranges::count_if(
        factors, [&](const Factor& factor) { return has(factor.columns, variable); });
  }

  static Factor uniform(std::size_t variable, Index size) {
    Factor factor;
    factor.columns.add(variable, size);
    factor.table.add_row(Belief::from_dense(std::vector<double>(size, 1)).entries());
    return factor;
  }

  OutcomeReward read_rewards() {
    using enum Role;
    const auto factors = std::make_shared<Factors>();
    OutcomeReward paid;
    for (const Xml::Node node :
         xml_.children(xml_.child(xml_.root(), "RewardFunction"), {"Func"})) {
      const Factor& factor = factors->emplace_back(
          reader_.read(node, Role::reward, {action, previous, current, observation}));
      xml_.source().check_limit(factor.place, static_cast<double>(factors->size()),
                                limits::kVariables, "reward functions");
      for (std::size_t variable = 0; variable < variables_.size(); ++variable) {
        if (!has(factor.rows, variable) && !has(factor.columns, variable)) continue;
        paid.reads_next |= variables_[variable].role == current;
        paid.reads_observation |= variables_[variable].role == observation;
      }
    }
    const Joint none;
    paid.of = [factors, before = previous_, actions = actions_,
               after = paid.reads_next ? current_ : none,
               readings = paid.reads_observation ? observations_ : none](Index state, Action taken,
                                                                         Index next, Index seen) {
      Assignment values;
      readings.assign(seen, values);
      before.assign(state, values);
      actions.assign(taken, values);
      after.assign(next, values);
      double sum = 0;
      for (const Factor& factor : *factors) sum += factor.at(values);
      return sum;
    };
    return paid;
  }

  // Calls visit(probability) with values_ set to each joint outcome of the factors.
  template <class Visit>
  void expand(std::span<const Factor> factors, double probability, const Visit& visit) {
    if (factors.empty()) return visit(probability);
    const Factor& factor = factors.front();
    const std::span<const Entry> entries = factor.row(values_);
    if (entries.empty()) reader_.fail_sum(factor, factor.rows.index(values_), factor.place, 0);
    for (const Entry& entry : entries) {
      factor.columns.assign(entry.index, values_);
      expand(factors.subspan(1), probability * entry.probability, visit);
    }
  }

  template <class Body>
  void for_each_row(const Joint& states, Body body) {
    for (Index state = 0, count = states.count(); state < count; ++state) {
      states.assign(state, values_);
      for (Action action = 0; action < actions_.count(); ++action) {
        actions_.assign(action, values_);
        body();
      }
    }
  }

  // Small factors can have a huge product, so it is counted before it is stored.
  void check_entries(const Factors& factors, const Joint& states) {
    double most = states.size() * actions_.size();
    double least = most;
    for (const Factor& factor : factors) {
      std::vector<double> sizes(factor.table.size());
      for (std::size_t row = 0; row < sizes.size(); ++row)
        sizes[row] = static_cast<double>(factor.table[row].size());
      most *= std::ranges::max(sizes);
      least *= std::ranges::min(sizes);
    }
    if (most <= limits::kEntries) return;
    const auto check = [&](double entries) {
      xml_.source().check_limit(factors.front().place, entries, limits::kEntries,
                                "or more entries in the product of these factors");
    };
    check(least);
    double entries = 0;
    for_each_row(states, [&] { expand(factors, 1, [&](double) { check(++entries); }); });
  }

  const std::vector<Entry>& row(const Factors& factors, const Joint& columns) {
    row_.clear();
    expand(factors, 1, [&](double probability) {
      row_.push_back({columns.index(values_), probability});
    });
    return row_;
  }

  SparseRows table(const Factors& factors, const Joint& states, const Joint& columns) {
    SparseRows rows;
    for_each_row(states, [&] { rows.add_row(row(factors, columns)); });
    return rows;
  }

  const Xml& xml_;
  Variables variables_;
  FactorReader reader_;
  Joint actions_;
  Joint previous_;
  Joint current_;
  Joint observations_;  // the observation variables, then the fully observed ones
  Assignment values_{};
  std::vector<Entry> row_;
};

}  // namespace

Tables parse_pomdpx(const Source& source) {
  const Xml xml{source};
  if (!Xml::is(xml.root(), "pomdpx"))
    xml.fail(xml.root(),
             fmt::format("the root element is {}, not pomdpx", in_quotes(xml.root().name())));
  (void)xml.children(xml.root(), {"Description", "Discount", "Variable", "InitialStateBelief",
                                  "StateTransitionFunction", "ObsFunction", "RewardFunction"});
  return Flattener{xml}.flatten();
}

}  // namespace atpomdp::detail
