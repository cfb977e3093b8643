#include <atpomdp/domains/files/detail/factor.hpp>

#include <fmt/core.h>
#include <algorithm>

#include <atpomdp/core/detail/text.hpp>
#include <atpomdp/domains/files/detail/overwrites.hpp>
#include <atpomdp/domains/files/detail/written_rows.hpp>

namespace atpomdp::detail {
namespace {

// One <Entry>: which cells it covers, and what goes in each.
class TableEntry {
 public:
  TableEntry(const Xml& xml, const Variables& variables, const Factor& factor, Xml::Node node,
             bool probabilities)
      : xml_{xml}, factor_{factor}, place_{Xml::place(node)} {
    (void)xml.children(node, {"Instance", probabilities ? "ProbTable" : "ValueTable"});
    read_instance(variables, xml.child(node, "Instance"));
    read_numbers(xml.child(node, probabilities ? "ProbTable" : "ValueTable"), probabilities);
  }

  void write(WrittenRows& table) {
    const bool every_row =
        free_rows_.size() == factor_.rows.size() && dashes_.parts().size() == column_dashes_;
    const bool whole_row = free_columns_.size() == factor_.columns.size();
    const bool constant = whole_row && (column_dashes_ == 0 || uniform_);
    const bool diagonal = identity_ && column_dashes_ == 1 && factor_.columns.parts().size() == 1;
    const double rows = every_row ? 1 : free_rows_.size();
    table.check_room(place_, rows * (constant || diagonal ? 1 : free_columns_.size()));

    std::vector<Entry> cells;
    for (Index row = 0; row < rows; ++row) {
      free_rows_.assign(row, values_);
      const WrittenRows::Where where{every_row ? kEvery : factor_.rows.index(values_), 0, place_};
      if (constant) {
        table.fill(where, value());
        continue;
      }
      cells.clear();
      if (diagonal) cells.push_back({values_[dashes_.parts().front().variable], 1});
      for (Index column = 0; !diagonal && column < free_columns_.count(); ++column) {
        free_columns_.assign(column, values_);
        const Entry cell{factor_.columns.index(values_), value()};
        if (!whole_row) table.set(where, cell.index, cell.probability);
        if (whole_row && cell.probability != 0) cells.push_back(cell);
      }
      if (whole_row) table.assign(where, cells);
    }
  }

  [[nodiscard]] const std::vector<Index>& key() const { return key_; }

  [[nodiscard]] double work() const {
    return free_rows_.size() * (identity_ || column_dashes_ == 0 ? 1 : free_columns_.size());
  }

 private:
  void read_instance(const Variables& variables, Xml::Node instance) {
    const std::vector<std::string_view> words = xml_.words(instance);
    const std::size_t parents = factor_.rows.parts().size();
    const std::size_t count = parents + factor_.columns.parts().size();
    if (words.size() != count) {
      xml_.fail(instance, fmt::format("<Instance> has {} values, but the factor has {} variables",
                                      words.size(), count));
    }
    for (std::size_t at = 0; at < count; ++at) {
      const auto [variable, size] =
          at < parents ? factor_.rows.parts()[at] : factor_.columns.parts()[at - parents];
      if (words[at] == "*" || words[at] == "-") {
        (at < parents ? free_rows_ : free_columns_).add(variable, size);
      } else {
        values_[variable] =
            variables[variable].values.find(xml_.source(), xml_.place(words[at]), words[at]);
      }
      key_.push_back(words[at] == "*" || words[at] == "-" ? kEvery : values_[variable]);
      if (words[at] == "-") dashes_.add(variable, size);
      if (words[at] == "-" && at >= parents) ++column_dashes_;
    }
  }

  void read_numbers(Xml::Node table, bool probabilities) {
    const std::vector<std::string_view> words = xml_.words(table);
    uniform_ = probabilities && words.size() == 1 && is_keyword(words[0], "uniform");
    identity_ = probabilities && words.size() == 1 && is_keyword(words[0], "identity");
    const auto& dashes = dashes_.parts();
    if (identity_ && (dashes.size() != 2 || dashes[0].size != dashes[1].size)) {
      xml_.fail(table, "identity needs two dashes, for variables with equally many values");
    }
    if (uniform_ || identity_) return;
    const auto convert = probabilities ? &Source::probability : &Source::number;
    numbers_.reserve(words.size());
    for (const std::string_view word : words)
      numbers_.push_back((xml_.source().*convert)(xml_.place(word), word));
    if (static_cast<double>(words.size()) != dashes_.size()) {
      xml_.fail(table,
                fmt::format("too {} numbers: {}, where the instance needs {:.15g}",
                            static_cast<double>(words.size()) < dashes_.size() ? "few" : "many",
                            words.size(), dashes_.size()));
    }
  }

  [[nodiscard]] double value() const {
    if (uniform_) return 1 / factor_.columns.size();
    if (identity_)
      return values_[dashes_.parts()[0].variable] == values_[dashes_.parts()[1].variable] ? 1 : 0;
    return numbers_[dashes_.index(values_)];
  }

  const Xml& xml_;
  const Factor& factor_;
  std::size_t place_;
  Assignment values_{};
  std::vector<Index> key_;  // a value or kEvery for each word of the instance
  Joint free_rows_;         // the variables with a star or a dash
  Joint free_columns_;
  Joint dashes_;
  std::size_t column_dashes_ = 0;
  bool uniform_ = false;
  bool identity_ = false;
  std::vector<double> numbers_;
};

}  // namespace

Factor FactorReader::read(Xml::Node node, Role child, std::initializer_list<Role> parents) {
  (void)xml_.children(node, {"Var", "Parent", "Parameter"});
  const bool probabilities = child != Role::reward;
  Factor factor{{}, {}, {}, Xml::place(node)};
  std::vector<std::size_t> used;
  const auto use = [&](std::string_view name, std::initializer_list<Role> roles, const char* as) {
    std::size_t number = variables_.find(xml_, name);
    // There is one state at the start, so the initial belief may call it by either name.
    if (child == Role::previous && variables_[number].role == Role::current) --number;
    if (std::ranges::count(roles, variables_[number].role) == 0 ||
        std::ranges::count(used, number) > 0) {
      xml_.source().fail(xml_.place(name), fmt::format("{} cannot be a {} here, in <{}>",
                                                       in_quotes(name), as, node.parent().name()));
    }
    return used.emplace_back(number);
  };
  for (const std::string_view name : xml_.words(xml_.child(node, "Var"))) {
    const std::size_t number = use(name, {child}, "<Var>");
    if (probabilities) factor.columns.add(number, variables_[number].values.size());
  }
  if (used.empty()) xml_.fail(node, "<Var> names no variable");
  std::vector<std::string_view> names = xml_.words(xml_.find(node, "Parent"));
  if (names.size() == 1 && is_keyword(names[0], "null")) names.clear();
  for (const std::string_view& name : names) {
    const std::size_t number = use(name, parents, "<Parent>");
    (probabilities || &name != &names.back() ? factor.rows : factor.columns)
        .add(number, variables_[number].values.size());
  }

  const auto hold = [&](std::size_t place, double entries) {
    xml_.source().check_limit(place, held_ += entries, 2 * limits::kEntries,
                              "entries in all factors, with wildcards expanded,");
  };
  xml_.source().check_limit(factor.place, factor.rows.size(), limits::kRows, "rows in one factor");
  xml_.source().check_limit(factor.place, factor.columns.size(), limits::kStates,
                            "columns in one factor");
  hold(factor.place, factor.rows.size());
  const Xml::Node parameter = xml_.child(node, "Parameter");
  if (const std::string_view type = Xml::attribute(parameter, "type");
      !type.empty() && !is_keyword(type, "TBL")) {
    xml_.fail(parameter,
              is_keyword(type, "DD")
                  ? "decision diagrams (type DD) are not supported; use tables (type TBL)"
                  : fmt::format("unknown parameter type {}", in_quotes(type)));
  }
  WrittenRows table{xml_.source(), factor.rows.count(), 1, factor.columns.count()};
  Overwrites overwrites;
  for (const Xml::Node element : xml_.children(parameter, {"Entry"})) {
    TableEntry entry{xml_, variables_, factor, element, probabilities};
    hold(Xml::place(element), entry.work());
    entry.write(table);
    overwrites.note(entry.key(), Xml::place(element));
  }
  overwrites.warn(xml_.source());
  if (!probabilities && parameter.first_child().empty())
    xml_.source().warn(factor.place, "this <Func> has no <Entry>, so it pays nothing");
  // A row that is never given may be one that cannot occur, so it is a fault only when it is
  // needed.
  const WrittenRows::BadSum bad_sum = [&](const WrittenRows::Where& where, double sum) {
    if (sum > 0) fail_sum(factor, where.row, where.place, sum);
  };
  factor.table = std::move(table).resolve(probabilities ? bad_sum : nullptr);
  hold(factor.place, static_cast<double>(factor.table.entry_count()));
  return factor;
}

void FactorReader::fail_sum(const Factor& factor, Index row, std::size_t place, double sum) const {
  Assignment values;
  factor.rows.assign(row, values);
  const std::string given = factor.rows.parts().empty()
                                ? ""
                                : " given " + in_quotes(variables_.name(factor.rows, values));
  xml_.source().fail(
      place,
      fmt::format("the row of {}{} sums to {:.10g}, not 1",
                  in_quotes(variables_[factor.columns.parts().front().variable].name), given, sum));
}

}  // namespace atpomdp::detail
