#include <atpomdp/domains/files/detail/variables.hpp>

#include <fmt/core.h>
#include <algorithm>

#include <atpomdp/core/detail/text.hpp>

namespace atpomdp::detail {
namespace {

void read_values(const Xml& xml, Xml::Node node, const char* prefix, NameList& values) {
  const std::vector<Xml::Node> given = xml.children(node, {"ValueEnum", "NumValues"});
  if (given.size() != 1) xml.fail(node, "a variable needs one <ValueEnum> or one <NumValues>");
  if (Xml::is(given[0], "NumValues")) {
    const std::optional<double> count = whole_number(xml.word(given[0]));
    if (!count) xml.fail(given[0], fmt::format("{} is not a count", in_quotes(xml.word(given[0]))));
    xml.source().check_limit(Xml::place(given[0]), *count, limits::kStates,
                             "values of one variable");
    values.number(static_cast<std::size_t>(*count), prefix);
  } else {
    for (const std::string_view word : xml.words(given[0])) {
      if (word == "*" || word == "-")
        xml.fail(given[0], fmt::format("{} cannot name a value", in_quotes(word)));
      values.add(xml.source(), xml.place(word), word);
    }
  }
  if (values.size() == 0) xml.fail(given[0], "a variable needs at least one value");
}

bool is_observed(const Xml& xml, Xml::Node node) {
  const std::string_view word = Xml::attribute(node, "fullyObs");
  if (is_keyword(word, "true") || word == "1") return true;
  if (is_keyword(word, "false") || word == "0" || word.empty()) return false;
  xml.fail(node, fmt::format("fullyObs must be true or false, not {}", in_quotes(word)));
}

}  // namespace

Variables::Variables(const Xml& xml, Xml::Node declarations) {
  const std::vector<Xml::Node> nodes =
      xml.children(declarations, {"StateVar", "ObsVar", "ActionVar", "RewardVar"});
  xml.source().check_limit(Xml::place(declarations), static_cast<double>(nodes.size()),
                           limits::kVariables, "variables");
  for (const Xml::Node node : nodes) {
    if (Xml::is(node, "StateVar")) {
      xml.check_attributes(node, {"vnamePrev", "vnameCurr", "fullyObs"});
      declare(xml, node, "vnamePrev", Role::previous, "s");
      declare(xml, node, "vnameCurr", Role::current, "s");
    } else if (Xml::is(node, "ObsVar")) {
      declare(xml, node, "vname", Role::observation, "o");
    } else {
      declare(xml, node, "vname", Xml::is(node, "ActionVar") ? Role::action : Role::reward, "a");
    }
  }
  if (with_role(Role::previous).parts().empty()) xml.fail(declarations, "there is no <StateVar>");
  if (with_role(Role::action).parts().empty()) xml.fail(declarations, "there is no <ActionVar>");
}

void Variables::declare(const Xml& xml, Xml::Node node, const char* attribute, Role role,
                        const char* prefix) {
  const std::string_view name = Xml::attribute(node, attribute);
  if (name.empty()) xml.fail(node, fmt::format("<{}> has no {}", node.name(), attribute));
  if (std::ranges::count(all_, name, &Variable::name) > 0) {
    xml.fail(node, fmt::format("the variable {} is repeated", in_quotes(name)));
  }
  Variable variable{name, role, NameList{fmt::format("{} value", in_quotes(name))},
                    is_observed(xml, node), Xml::place(node)};
  if (role != Role::reward) read_values(xml, node, prefix, variable.values);
  all_.push_back(std::move(variable));
}

std::size_t Variables::find(const Xml& xml, std::string_view name) const {
  const auto found = std::ranges::find(all_, name, &Variable::name);
  if (found == all_.end())
    xml.source().fail(xml.place(name), fmt::format("unknown variable {}", in_quotes(name)));
  return found - all_.begin();
}

Joint Variables::with_role(Role role, bool only_observed, Joint joint) const {
  for (std::size_t number = 0; number < all_.size(); ++number) {
    const Variable& variable = all_[number];
    if (variable.role == role && (variable.observed || !only_observed))
      joint.add(number, variable.values.size());
  }
  return joint;
}

std::string Variables::name(const Joint& joint, const Assignment& values) const {
  std::string name;
  for (const auto& [variable, size] : joint.parts()) {
    name += name.empty() ? "" : "_";
    name += all_[variable].values.name(values[variable]);
  }
  return name.empty() ? "none" : name;
}

}  // namespace atpomdp::detail
