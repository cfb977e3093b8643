#include <atpomdp/bench/detail/cli/mistakes.hpp>

#include <absl/strings/ascii.h>
#include <fmt/format.h>
#include <CLI/CLI.hpp>
#include <algorithm>
#include <array>
#include <filesystem>
#include <utility>
#include <vector>

#include <atpomdp/bench/detail/cli/examples.hpp>
#include <atpomdp/bench/detail/cli/shell_words.hpp>
#include <atpomdp/bench/detail/cli/values.hpp>
#include <atpomdp/catalog/detail/names.hpp>
#include <atpomdp/core/detail/text.hpp>

namespace atpomdp::detail {
namespace {

// What other tools call our commands and flags. A word is offered only where it exists.
constexpr std::array<std::pair<std::string_view, std::string_view>, 22> kOtherWords{{
    {"bench", "run"},
    {"benchmark", "run"},
    {"simulate", "run"},
    {"resume", "run"},
    {"new", "init"},
    {"models", "list"},
    {"solvers", "list"},
    {"describe", "info"},
    {"show", "info"},
    {"depth", "horizon"},
    {"steps", "horizon"},
    {"budget", "time"},
    {"seconds", "time"},
    {"force", "overwrite"},
    {"f", "overwrite"},
    {"planner", "solver"},
    {"iterations", "simulations"},
    {"sims", "simulations"},
    {"episodes", "trials"},
    {"jobs", "threads"},
    {"j", "threads"},
    {"precision", "gap"},
}};

// The name that other tools mean by this one, or that is close to it, or else the few that begin or
// end like it.
std::vector<std::string> likely_meant(const std::string& name, std::vector<std::string> known) {
  for (const auto& [other, ours] : kOtherWords) {
    if (other == name && std::ranges::find(known, ours) != known.end()) return {std::string{ours}};
  }
  if (const auto nearest = nearest_name(name, known)) return {*nearest};
  std::erase_if(known, [&](const std::string& each) {
    return !each.starts_with(name) && !name.starts_with(each) && !each.ends_with("-" + name);
  });
  constexpr std::size_t kMostOffered = 5;
  if (known.size() > kMostOffered) known.clear();
  return known;
}

// Such as "--horizon N", "-o FILE" or "MODEL".
std::string usage_of(const CLI::Option& option) {
  if (option.get_positional()) return option.get_name();
  const std::string flag = option.get_snames().empty() ? "--" + option.get_lnames().front()
                                                       : "-" + option.get_snames().front();
  return needs_value(option) ? flag + " " + option.get_type_name() : flag;
}

class Diagnosis {
 public:
  Diagnosis(const Catalog& catalog, const Reading& reading)
      : catalog_{catalog},
        reading_{reading},
        command_{*reading.command},
        program_{command_.get_parent() == nullptr ? command_ : *command_.get_parent()} {}

  [[nodiscard]] std::optional<std::string> first_mistake() const {
    for (const auto find :
         {&Diagnosis::before_the_command, &Diagnosis::unknown_flag, &Diagnosis::missing_value,
          &Diagnosis::stray_word, &Diagnosis::repeated_flag, &Diagnosis::missing_option}) {
      if (auto mistake = (this->*find)()) return mistake;
    }
    return std::nullopt;
  }

 private:
  using Found = std::optional<std::string>;

  [[nodiscard]] Found before_the_command() const {
    if (reading_.words.empty()) return std::nullopt;
    const Word& first = reading_.words.front();
    if (first.role == Word::Role::positional)
      return fmt::format("there is no command {}; {}", in_quotes(first.text),
                         command_advice(first.text));
    if (first.role != Word::Role::flag || first.option != nullptr || &command_ == &program_)
      return std::nullopt;
    return fmt::format("{} must come after the command, `{}`", in_quotes(first.text),
                       command_.get_name());
  }

  [[nodiscard]] std::string command_advice(const std::string& word) const {
    for (const char* other : {"report", "check", "submit", "scaling"}) {
      if (word == other || (word == "plot" && std::string_view{other} == "report"))
        return fmt::format("atpomdp-{} is a program of its own", other);
    }
    if (flag_named(program_, word) != nullptr) return fmt::format("did you mean --{}?", word);
    if (word.ends_with(".toml")) return fmt::format("did you mean `run {}`?", shell_path(word));
    if (named(catalog_.models(), word) != nullptr || word.ends_with(".pomdp") ||
        word.ends_with(".pomdpx"))
      return fmt::format("did you mean `plan {0}` or `solve {0}`?", shell_path(word));
    std::vector<std::string> names;
    for (const CLI::App* command : commands_of(program_)) names.push_back(command->get_name());
    const std::vector<std::string> meant = likely_meant(word, names);
    if (meant.empty()) return suggestion(word, names);
    return fmt::format("did you mean '{}'?", fmt::join(meant, "' or '"));
  }

  [[nodiscard]] Found unknown_flag() const {
    for (const Word& word : reading_.words) {
      if (word.role != Word::Role::flag) continue;
      const std::string name = flag_name(word.text);
      // CLI11 would take -output as -o with the value "utput".
      const bool lacks_a_hyphen =
          !word.text.starts_with("--") && flag_named(command_, name) != nullptr;
      if (word.option != nullptr && !lacks_a_hyphen) continue;
      return fmt::format("{} has no flag {}; {}", subject(),
                         in_quotes(word.text.substr(0, word.text.find('='))), flag_advice(name));
    }
    return std::nullopt;
  }

  [[nodiscard]] std::string flag_advice(const std::string& name) const {
    if (const Parameter* parameter = model_parameter(name))
      return fmt::format("the model's parameter is given as --set {}=VALUE", parameter->name);
    if (const CLI::Option* positional = command_.get_option_no_throw(absl::AsciiStrToUpper(name)))
      return fmt::format("{} is given without a flag{}", positional->get_name(), example());
    if (flag_named(command_, name) == nullptr) {
      if (const Found place = place_of_setting(name)) return *place;
    }
    std::vector<std::string> names;
    for (const CLI::Option* flag : flags_of(command_))
      names.insert(names.end(), flag->get_lnames().begin(), flag->get_lnames().end());
    if (const auto meant = likely_meant(name, names); !meant.empty())
      return fmt::format("did you mean --{}?", fmt::join(meant, " or --"));
    std::vector<std::string> owners;
    for (const CLI::App* other : commands_of(program_)) {
      if (flag_named(*other, name) != nullptr || other->get_option_no_throw("-" + name) != nullptr)
        owners.push_back("`" + other->get_name() + "`");
    }
    if (!owners.empty()) return fmt::format("it is a flag of {}", joined_with_and(owners));
    if (name == "resume") return "the same `run` command resumes by itself";
    return see_help();
  }

  // For a key of experiments that is no flag of this command.
  [[nodiscard]] Found place_of_setting(const std::string& name) const {
    const bool reads_experiment = command_.get_option_no_throw("EXPERIMENT") != nullptr;
    if (reads_experiment && (name == "seed" || name == "steps"))
      return fmt::format("set {} at the top of the experiment file", name);
    if (reads_experiment && (name == "solver" || name == "model"))
      return fmt::format("each {0} is a [[{0}]] of the experiment file", name);
    if (!reads_experiment && command_.get_name() != "plan") return std::nullopt;
    for (const ListedSolver& solver : catalog_.solvers()) {
      if (const Setting* setting = setting_of_flag(solver, name))
        return fmt::format("set {} in a [[solver]] of an experiment file", setting->name);
    }
    return std::nullopt;
  }

  // An unknown flag's value may have been taken for the model, so any word may name that.
  [[nodiscard]] const Parameter* model_parameter(const std::string& name) const {
    if (flag_named(command_, "set") == nullptr || flag_named(command_, name) != nullptr)
      return nullptr;
    for (const Word& word : reading_.words) {
      const ModelInfo* model = named(catalog_.models(), word.text);
      if (model == nullptr) continue;
      for (const Parameter& parameter : model->parameters) {
        if (flag_name(parameter.name) == name) return &parameter;
      }
    }
    return nullptr;
  }

  [[nodiscard]] Found missing_value() const {
    const CLI::Option* bare = reading_.awaited;
    for (const Word& word : reading_.words) {
      if (word.role == Word::Role::value && word.text.starts_with("--") &&
          flag_named(command_, flag_name(word.text)) != nullptr)
        bare = word.option;
    }
    if (bare == nullptr) return std::nullopt;
    std::vector<std::string> choices;
    for (const Candidate& each : named_values(catalog_, reading_, *bare))
      choices.push_back(each.word);
    return fmt::format("{} needs a value{}", bare->get_name(),
                       choices.empty() ? ", as in " + usage_of(*bare)
                                       : fmt::format("; choose from {}", fmt::join(choices, ", ")));
  }

  // The word too many need not be the last: in `--tail true tiger` it has taken the model's place.
  [[nodiscard]] Found stray_word() const {
    const auto is_stray = [](const Word& word) {
      return word.role == Word::Role::positional && word.option == nullptr;
    };
    const std::vector<Word>& words = reading_.words;
    const auto stray = std::ranges::find_if(words, is_stray);
    if (stray == words.end() || stray == words.begin()) return std::nullopt;
    const auto refusal = [&](const Word& word, const std::string& advice) {
      return fmt::format("{} did not expect {}; {}", subject(), in_quotes(word.text), advice);
    };
    for (auto word = words.begin() + 1; word <= stray; ++word) {
      if (word->role != Word::Role::positional) continue;
      if (const Found meant = meant_by(*word, word[-1]))
        return refusal(*word, fmt::format("did you mean {}?", *meant));
    }
    const std::string& text = stray->text;
    const auto lacks = [&](const char* name) {
      const CLI::Option* flag = flag_named(command_, name);
      return flag != nullptr && !reading_.has(flag);
    };
    if (lacks("horizon") && !text.empty() && std::ranges::all_of(text, absl::ascii_isdigit))
      return refusal(*stray, fmt::format("did you mean --horizon {}?", text));
    if (lacks("output") && std::filesystem::path{text}.has_extension())
      return refusal(*stray, fmt::format("did you mean -o {}?", shell_word(text)));
    if (stray[-1].role == Word::Role::value) {
      return refusal(*stray,
                     fmt::format("{} takes one word, with no spaces", usage_of(*stray[-1].option)));
    }
    return refusal(*stray, see_help());
  }

  // The flag that a bare word stands for.
  [[nodiscard]] Found meant_by(const Word& word, const Word& before) const {
    const std::string& text = word.text;
    if ((text == "true" || text == "false") && before.role == Word::Role::flag)
      return fmt::format("{}={}", before.text, text);
    // A word processor turns two hyphens into a dash.
    const std::string plain{std::ranges::find_if(text, absl::ascii_isalnum), text.end()};
    if (flag_named(command_, flag_name(plain)) != nullptr) return "--" + plain;
    if (text.find('=') != std::string::npos && flag_named(command_, "set") != nullptr)
      return "--set " + text;
    if (named(catalog_.solvers(), text) != nullptr && flag_named(command_, "solver") != nullptr)
      return "--solver " + shell_word(text);
    if (named(catalog_.models(), text) != nullptr && flag_named(command_, "model") != nullptr)
      return "--model " + shell_word(text);
    return std::nullopt;
  }

  [[nodiscard]] Found repeated_flag() const {
    for (const CLI::Option* flag : flags_of(command_)) {
      const auto is_use = [&](const Word& word) {
        return word.role == Word::Role::flag && word.option == flag;
      };
      if (flag->get_items_expected_max() == 1 && std::ranges::count_if(reading_.words, is_use) > 1)
        return fmt::format("{} is given more than once", flag->get_name());
    }
    return std::nullopt;
  }

  [[nodiscard]] Found missing_option() const {
    std::vector<std::string> missing;
    for (const CLI::Option* option : command_.get_options()) {
      if (option->get_required() && !reading_.has(option)) missing.push_back(usage_of(*option));
    }
    if (missing.empty()) return std::nullopt;
    return fmt::format("{} needs {}{}", subject(), joined_with_and(missing), example());
  }

  [[nodiscard]] std::string subject() const {
    return &command_ == &program_ ? "the program" : command_.get_name();
  }

  [[nodiscard]] std::string example() const { return ", as in: " + first_example(command_); }

  [[nodiscard]] std::string see_help() const {
    return fmt::format("`{}--help` shows what it takes",
                       &command_ == &program_ ? "" : command_.get_name() + " ");
  }

  const Catalog& catalog_;
  const Reading& reading_;
  const CLI::App& command_;
  const CLI::App& program_;
};

}  // namespace

std::optional<std::string> find_mistake(const Catalog& catalog, const Reading& reading) {
  return Diagnosis{catalog, reading}.first_mistake();
}

bool asks_for_help(const Reading& reading) {
  return std::ranges::any_of(reading.words, [](const Word& word) {
    return word.role == Word::Role::flag && (word.text == "-h" || flag_name(word.text) == "help");
  });
}

std::string flag_to_add(const Reading& reading, std::string_view key) {
  const CLI::Option* flag = flag_named(*reading.command, std::string{key});
  if (flag == nullptr || reading.has(flag)) return "";
  return "; add " + usage_of(*flag);
}

}  // namespace atpomdp::detail
