#include <atpomdp/bench/detail/spec/experiment.hpp>

#include <fmt/core.h>
#include <toml++/toml.h>
#include <algorithm>

#include <atpomdp/bench/detail/spec/file_advice.hpp>
#include <atpomdp/core/detail/text.hpp>
#include <atpomdp/core/error.hpp>
#include <atpomdp/core/parameters.hpp>

namespace atpomdp::detail {
namespace {

int line_of(const toml::node& node) { return static_cast<int>(node.source().begin.line); }

class Reader {
 public:
  explicit Reader(Experiment& experiment) : experiment_{experiment} {}

  void read() {
    const toml::table root = parse();
    for (const auto& [key, node] : root) read_top_level(std::string{key.str()}, node);
    for (const toml::table* table : entries(root, "model")) read_model(*table);
    for (const toml::table* table : entries(root, "solver")) read_solver(*table);
  }

 private:
  [[noreturn]] void refuse(const toml::node& node, std::string_view cause) const {
    experiment_.refuse(line_of(node), cause);
  }

  [[nodiscard]] toml::table parse() const {
    check_key_depth();
    try {
      return toml::parse(experiment_.text);
    } catch (const toml::parse_error& error) {
      experiment_.refuse(static_cast<int>(error.source().begin.line), error.description());
    }
  }

  // toml++ limits the nesting of values but not of dotted keys, which would overflow the stack.
  // Runs of dots are rows of maps, and commas part the numbers of a belief.
  void check_key_depth() const {
    constexpr int kMostDots = 1000;
    int line = 1;
    int dots = 0;
    char last = 0;
    for (const char letter : experiment_.text) {
      if (letter == '\n') ++line;
      if (letter == '\n' || (letter == ',' && last != '"' && last != '\'')) dots = 0;
      if (letter == '.' && last != '.' && ++dots > kMostDots) {
        experiment_.refuse(line, fmt::format("a key or value has over {} dotted parts", kMostDots));
      }
      last = letter;
    }
  }

  [[nodiscard]] std::string text(const std::string& key, const toml::node& node) const {
    if (const auto* value = node.as_string()) {
      if (value->get().find('\0') == std::string::npos) return value->get();
      refuse(node, fmt::format("{} holds a null character", key));
    }
    if (const auto* value = node.as_integer()) return fmt::format("{}", value->get());
    if (const auto* value = node.as_floating_point()) return fmt::format("{}", value->get());
    if (const auto* value = node.as_boolean()) return fmt::format("{}", value->get());
    const char* found = node.is_array() ? "a list" : node.is_table() ? "a table" : "a date or time";
    refuse(node,
           fmt::format("{} needs a number, a string, true or false here, not {}", key, found));
  }

  [[nodiscard]] std::int64_t integer(const std::string& key, const std::string& value, int line,
                                     std::int64_t least, std::int64_t most) const {
    try {
      return Parameters{{key, value}}.integer(key, least, most);
    } catch (const InputError& error) {
      experiment_.refuse(line, error.what());
    }
  }

  [[nodiscard]] std::int64_t integer(const std::string& key, const toml::node& node,
                                     std::int64_t least, std::int64_t most) const {
    return integer(key, text(key, node), line_of(node), least, most);
  }

  [[nodiscard]] Axis axis(const std::string& key, const toml::node& node) const {
    const toml::array* list = node.as_array();
    if (list == nullptr) return {key, {text(key, node)}, line_of(node)};
    if (list->empty()) refuse(node, fmt::format("the list for {} is empty", key));
    Axis swept{key, {}, line_of(node)};
    for (const toml::node& each : *list) swept.values.push_back(text(key, each));
    return swept;
  }

  [[nodiscard]] Axis steps(const toml::node& node) const {
    Axis swept = axis("steps", node);
    for (std::string& value : swept.values) {
      value = std::to_string(integer("steps", value, swept.line, 1, kMostSteps));
    }
    return swept;
  }

  [[nodiscard]] Trials trials(const toml::node& node) const {
    if (!node.is_table()) return {integer("trials", node, 1, kMostTrials)};
    if (node.as_table()->empty()) refuse(node, "the table for trials is empty");
    Trials counts;
    for (const auto& [time, count] : *node.as_table()) {
      const std::int64_t number = integer("trials", count, 1, kMostTrials);
      try {
        const std::string name = "each key of trials";
        counts.by_time.emplace_back(Parameters{{name, std::string{time}}}.seconds(name), number);
      } catch (const InputError& error) {
        refuse(count, error.what());
      }
    }
    return counts;
  }

  // A list of numbers is one belief, not a sweep.
  [[nodiscard]] Axis belief(const toml::node& node) const {
    Axis swept = axis("belief", node);
    if (!node.is_array() || !node.as_array()->front().is_number()) return swept;
    std::string joined;
    for (const std::string& value : swept.values) joined += (joined.empty() ? "" : ",") + value;
    return {swept.key, {joined}, swept.line};
  }

  void read_top_level(const std::string& key, const toml::node& node) {
    if (key == "title") {
      experiment_.title = text(key, node);
    } else if (key == "seed") {
      experiment_.seed = integer(key, node, 0, INT64_MAX);
    } else if (key == "traces") {
      experiment_.traces = integer(key, node, 0, kMostTrials);
    } else if (key == "threads") {
      experiment_.threads = static_cast<int>(integer(key, node, 1, kMostThreads));
    } else if (key == "trials") {
      common_.trials = trials(node);
    } else if (key == "steps") {
      common_.steps = steps(node);
    } else if (key != "model" && key != "solver") {
      refuse(node, fmt::format("there is no top-level key '{}'; {}", key,
                               suggestion(key, {"title", "seed", "trials", "steps", "threads",
                                                "traces", "model", "solver"})));
    }
  }

  [[nodiscard]] std::vector<const toml::table*> entries(const toml::table& root,
                                                        const std::string& key) const {
    const toml::node* node = root.get(key);
    if (node == nullptr) experiment_.refuse(0, fmt::format("there is no [[{}]] entry", key));
    if (node->is_table()) return {node->as_table()};
    if (!node->is_array_of_tables()) {
      refuse(*node, fmt::format("each {0} must be a table that starts with [[{0}]]", key));
    }
    std::vector<const toml::table*> tables;
    for (const toml::node& each : *node->as_array()) tables.push_back(each.as_table());
    return tables;
  }

  void require(const toml::table& table, std::string_view entry, const std::string& key) const {
    if (table.contains(key)) return;
    for (const auto& [other, node] : table) {
      if (const std::string hint = suggestion(other.str(), {key}); hint.ends_with('?')) {
        refuse(node, fmt::format("a [[{}]] has no key '{}'; {}", entry, other.str(), hint));
      }
    }
    refuse(table, fmt::format("this [[{}]] needs a {}", entry, key));
  }

  void read_model(const toml::table& table) {
    require(table, "model", "source");
    ModelBlock& model = experiment_.models.emplace_back(common_);
    for (const auto& [name, node] : table) {
      const std::string key{name.str()};
      if (key == "source") {
        model.source = axis(key, node);
      } else if (key == "label") {
        model.label = text(key, node);
      } else if (key == "trials") {
        model.trials = trials(node);
      } else if (key == "steps") {
        model.steps = steps(node);
      } else if (key == "history") {
        model.history = axis(key, node);
      } else if (key == "belief") {
        model.belief = belief(node);
      } else if (key == "set") {
        if (!node.is_table()) refuse(node, "set must be a table of the model's parameters");
        for (const auto& [inner, value] : *node.as_table()) add(std::string{inner}, value, model);
      } else {
        add(key, node, model);
      }
    }
    std::ranges::sort(model.parameters, {}, &Axis::key);
    if (model.steps.values.empty()) {
      refuse(table, "steps must be given, at the top of the file or in this [[model]]");
    }
  }

  void add(const std::string& key, const toml::node& node, ModelBlock& model) const {
    if (std::ranges::count(model.parameters, key, &Axis::key) > 0) {
      refuse(node, fmt::format("{} is given twice, once under set", key));
    }
    model.parameters.push_back(axis(key, node));
  }

  void read_solver(const toml::table& table) {
    require(table, "solver", "name");
    SolverBlock& solver = experiment_.solvers.emplace_back();
    for (const auto& [name, node] : table) {
      const std::string key{name.str()};
      if (key == "name") {
        solver.name = axis(key, node);
      } else if (key == "label") {
        solver.label = text(key, node);
      } else if (key == "models") {
        solver.models = axis(key, node);
      } else if (key == "trials") {
        solver.trials = trials(node);
      } else if (key == "seed" || key == "steps" || key == "traces") {
        refuse(node, fmt::format("{} belongs at the top of the file, above every [[entry]]", key));
      } else {
        solver.settings.push_back(axis(key, node));
      }
    }
  }

  Experiment& experiment_;
  ModelBlock common_;  // what the top level gives to every model
};

}  // namespace

void Experiment::refuse(int line, std::string_view cause) const {
  throw InputError{line > 0 ? fmt::format("{}:{}: {}", path.string(), line, cause)
                            : fmt::format("{}: {}", path.string(), cause)};
}

Experiment read_experiment(const std::filesystem::path& path) {
  std::string doubt;
  try {
    std::string text = read_text(path, kMostExperimentBytes, &doubt);
    Experiment experiment = parse_experiment(std::move(text), path);
    if (!doubt.empty()) experiment.warnings.push_back(path.string() + ": " + doubt);
    return experiment;
  } catch (const InputError& error) {
    throw InputError{error.what() + (doubt.empty() ? "" : "; " + doubt) +
                     file_advice(path, FileKind::experiment)};
  }
}

Experiment parse_experiment(std::string text, std::filesystem::path path) {
  Experiment experiment;
  experiment.path = std::move(path);
  experiment.text = std::move(text);
  Reader{experiment}.read();
  return experiment;
}

}  // namespace atpomdp::detail
