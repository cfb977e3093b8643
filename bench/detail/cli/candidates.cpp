#include <atpomdp/bench/detail/cli/candidates.hpp>

#include <CLI/CLI.hpp>
#include <algorithm>

#include <atpomdp/bench/detail/cli/common.hpp>
#include <atpomdp/catalog/detail/names.hpp>

namespace atpomdp::detail {
namespace {

// Once a solver is chosen, the settings that it does not use are left out.
std::vector<Candidate> flag_candidates(const Catalog& catalog, const Reading& reading) {
  const ListedSolver* solver = named(catalog.solvers(), reading.given(kSolverType));
  std::vector<Candidate> flags;
  for (const CLI::Option* option : flags_of(*reading.command)) {
    for (const std::string& name : option->get_lnames()) {
      if (solver == nullptr || !is_setting_flag(*option)) {
        flags.push_back({"--" + name, option->get_description()});
      } else if (const Setting* setting = setting_of_flag(*solver, name)) {
        flags.push_back({"--" + name, help_of(*setting)});
      }
    }
    for (const std::string& name : option->get_snames())
      flags.push_back({"-" + name, option->get_description()});
  }
  return flags;
}

Completions assignment_completions(const ModelInfo& model, const std::string& typed) {
  const std::size_t equals = typed.find('=');
  Completions found;
  if (equals == std::string::npos) {
    for (const Parameter& parameter : model.parameters)
      found.candidates.push_back({parameter.name + "=", parameter.help});
  } else if (const Parameter* parameter = named(model.parameters, typed.substr(0, equals))) {
    found.head = typed.substr(0, equals + 1);
    found.has_files = type_name_of(*parameter) == "FILE";
    if (parameter->type == Parameter::Type::flag) found.candidates = {{"true"}, {"false"}};
  }
  return found;
}

Completions value_completions(const Catalog& catalog, const Reading& reading,
                              const CLI::Option& option, const std::string& typed) {
  if (option.get_type_name() != kAssignmentType)
    return {.candidates = named_values(catalog, reading, option),
            .has_files = takes_a_file(option)};
  const ModelInfo* model = named(catalog.models(), reading.given(kModelType));
  return model == nullptr ? Completions{} : assignment_completions(*model, typed);
}

Completions all_completions(const Catalog& catalog, const Reading& reading,
                            const std::string& typed) {
  if (reading.awaited != nullptr)
    return value_completions(catalog, reading, *reading.awaited, typed);
  const bool has_flags = std::ranges::count(reading.words, Word::Role::separator, &Word::role) == 0;
  const std::size_t equals = typed.find('=');
  if (has_flags && typed.starts_with("--") && equals != std::string::npos) {
    const CLI::Option* option = flag_named(*reading.command, flag_name(typed));
    if (option == nullptr) return {};
    Completions found = value_completions(catalog, reading, *option, typed.substr(equals + 1));
    found.head.insert(0, typed, 0, equals + 1);
    return found;
  }
  if (has_flags && typed.starts_with('-')) return {.candidates = flag_candidates(catalog, reading)};
  if (const CLI::Option* positional = reading.next_positional())
    return value_completions(catalog, reading, *positional, typed);
  Completions found;
  for (const CLI::App* command : commands_of(*reading.command))
    found.candidates.push_back({command->get_name(), command->get_description()});
  if (found.candidates.empty() && has_flags) found.candidates = flag_candidates(catalog, reading);
  return found;
}

}  // namespace

Completions complete_word(const CLI::App& program, const Catalog& catalog,
                          const std::vector<std::string>& words, const std::string& typed) {
  const bool is_topic = words.size() == 1 && words.front() == "help";
  Completions found = all_completions(
      catalog, read_words(program, is_topic ? std::vector<std::string>{} : words), typed);
  std::string start = typed.substr(found.head.size());
  if (start.starts_with("--")) std::ranges::replace(start, '_', '-');
  std::erase_if(found.candidates,
                [&](const Candidate& each) { return !each.word.starts_with(start); });
  return found;
}

}  // namespace atpomdp::detail
