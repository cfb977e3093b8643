// The POMDPX format: its factors are multiplied out into flat sparse tables.
#include <absl/container/flat_hash_map.h>
#include <fmt/core.h>
#include <algorithm>
#include <memory>

#include <atpomdp/core/detail/text.hpp>
#include <atpomdp/domains/files/detail/occurrence.hpp>
#include <atpomdp/domains/files/detail/parse.hpp>
#include <atpomdp/domains/files/detail/product.hpp>
#include <atpomdp/domains/files/detail/rewards.hpp>

namespace atpomdp::detail {
namespace {

bool has(const Joint& joint, std::size_t variable) {
  return std::ranges::count(joint.parts(), variable, &Joint::Part::variable) > 0;
}

bool are_alike(const Factor& first, const Factor& second) {
  const auto same_variables = [](const Joint& one, const Joint& other) {
    return std::ranges::equal(one.parts(), other.parts(), {}, &Joint::Part::variable,
                              &Joint::Part::variable);
  };
  if (!same_variables(first.rows, second.rows) || !same_variables(first.columns, second.columns))
    return false;
  for (std::size_t row = 0; row < first.table.size(); ++row) {
    if (!std::ranges::equal(first.table[row], second.table[row])) return false;
  }
  return true;
}

class Flattener {
 public:
  explicit Flattener(const Xml& xml)
      : xml_{xml}, variables_{xml, xml.child(xml.root(), "Variable")}, reader_{xml, variables_} {}

  Tables flatten() {
    using enum Role;
    Product::Parts parts{
        .start = distribution("InitialStateBelief", previous, {previous}),
        .moves = distribution("StateTransitionFunction", current, {action, previous, current}),
        .sensor = distribution("ObsFunction", observation, {action, current, observation})};
    Factors rewards = read_rewards();
    Tables tables;
    tables.discount = read_discount();

    Product product{xml_.source(), Xml::place(xml_.child(xml_.root(), "Variable")), variables_,
                    reader_, std::move(parts)};
    tables.transitions = product.transitions();
    tables.observations = product.sensor();
    tables.start = product.start();
    tables.state_names = names(product.previous());
    tables.action_names = names(product.actions());
    tables.observation_names = names(product.observations());
    tables.visible = visible_parts(product.previous());
    set_rewards(xml_.source(), tables, sum_of(std::move(rewards), product));
    const Occurrence occurs{tables};
    warn_of_absent_values(product.previous(), previous, occurs.states);
    warn_of_absent_values(product.observations(), observation, occurs.observations);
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

  Factors read_rewards() {
    using enum Role;
    Factors factors;
    const Xml::Node section = xml_.child(xml_.root(), "RewardFunction");
    std::vector<bool> is_defined(variables_.size());
    for (const Xml::Node node : xml_.children(section, {"Func"})) {
      Factor factor = reader_.read(node, reward, {action, previous, current, observation});
      if (std::ranges::any_of(factors, [&](const Factor& each) { return are_alike(each, factor); }))
        xml_.source().warn(factor.place, "this <Func> repeats an earlier one, and both are paid");
      factors.push_back(std::move(factor));
      xml_.source().check_limit(Xml::place(node), static_cast<double>(factors.size()),
                                limits::kVariables, "reward functions");
      for (const std::string_view name : xml_.words(xml_.child(node, "Var")))
        is_defined[variables_.find(xml_, name)] = true;
    }
    for (std::size_t number = 0; number < variables_.size(); ++number) {
      const Variable& variable = variables_[number];
      if (variable.role != reward || is_defined[number]) continue;
      xml_.source().warn(variable.place, fmt::format("no <Func> defines the reward {}, so it is 0",
                                                     in_quotes(variable.name)));
    }
    return factors;
  }

  [[nodiscard]] OutcomeReward sum_of(Factors rewards, const Product& product) const {
    OutcomeReward paid;
    for (const Factor& factor : rewards) {
      for (std::size_t variable = 0; variable < variables_.size(); ++variable) {
        if (!has(factor.rows, variable) && !has(factor.columns, variable)) continue;
        paid.reads_next |= variables_[variable].role == Role::current;
        paid.reads_observation |= variables_[variable].role == Role::observation;
      }
    }
    paid.of = [factors = std::make_shared<const Factors>(std::move(rewards)),
               before = product.previous(), actions = product.actions(),
               after = paid.reads_next ? product.current() : Space{},
               readings = paid.reads_observation ? product.observations() : Space{}](
                  Index state, Action taken, Index next, Index seen) {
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

  std::vector<std::string> names(const Space& space) {
    std::vector<std::string> all(space.count());
    for (Index index = 0; index < all.size(); ++index) {
      note_reading("the model's names", index, all.size());
      space.assign(index, values_);
      all[index] = variables_.name(space.joint(), values_);
    }
    return all;
  }

  // For each state, a number for its fully observed variables. Empty if there are none.
  std::vector<Index> visible_parts(const Space& states) {
    const Joint visible = variables_.with_role(Role::previous, true);
    absl::flat_hash_map<std::uint64_t, Index> numbers;
    std::vector<Index> parts(visible.parts().empty() ? 0 : states.count());
    for (Index state = 0; state < parts.size(); ++state) {
      states.assign(state, values_);
      parts[state] =
          numbers.emplace(visible.index<std::uint64_t>(values_), numbers.size()).first->second;
    }
    return parts;
  }

  void warn_of_absent_values(const Space& space, Role role, const std::vector<bool>& occurs) {
    const Joint judged = variables_.with_role(role);
    std::vector<std::vector<bool>> occurring(variables_.size());
    for (const auto& [variable, size] : judged.parts()) occurring[variable].resize(size);
    for (Index index = 0; index < occurs.size(); ++index) {
      if (!occurs[index]) continue;
      space.assign(index, values_);
      for (const auto& [variable, size] : judged.parts())
        occurring[variable][values_[variable]] = true;
    }
    for (const auto& [variable, size] : judged.parts()) {
      warn_of_absent(xml_.source(), variables_[variable].place, variables_[variable].values,
                     occurring[variable]);
    }
  }

  const Xml& xml_;
  Variables variables_;
  FactorReader reader_;
  Assignment values_{};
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
