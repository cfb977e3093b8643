// `atpomdp init`: a first experiment.
#include <absl/strings/ascii.h>
#include <fmt/format.h>
#include <CLI/CLI.hpp>
#include <memory>

#include <atpomdp/bench/detail/cli/commands.hpp>
#include <atpomdp/bench/detail/cli/common.hpp>
#include <atpomdp/bench/detail/cli/first_experiment.hpp>
#include <atpomdp/bench/detail/cli/shell_words.hpp>
#include <atpomdp/bench/detail/cli/values.hpp>
#include <atpomdp/bench/detail/run/messages.hpp>
#include <atpomdp/catalog/detail/names.hpp>

namespace atpomdp::detail {
namespace {

namespace fs = std::filesystem;

struct InitArguments {
  std::string file = "experiment.toml";
  // On tiger more time changes nothing. On tag it helps every solver, and proves more actions.
  ModelArguments model{.source = "tag", .assignments = {}};
  bool overwrite = false;
};

void check_experiment_name(const Catalog& catalog, const std::string& file) {
  const std::string extension = absl::AsciiStrToLower(fs::path{file}.extension().string());
  if (named(catalog.models(), file) != nullptr || extension == ".pomdp" || extension == ".pomdpx") {
    throw InputError{fmt::format(
        "'{}' names a model, but FILE is the experiment to write; did you mean --model {}?", file,
        shell_word(file))};
  }
  if (file.empty() || extension == ".h5")
    throw InputError{fmt::format("FILE must be a name such as experiment.toml, not '{}'", file)};
}

// A file that was named from the working folder, as an experiment in `folder` must name it. Links
// among the folders are followed, since ".." leads out of the real one.
std::string seen_from(const fs::path& folder, const fs::path& file) {
  if (file.is_absolute()) return file;
  return (fs::relative(fs::absolute(file).parent_path(), folder) / file.filename())
      .lexically_normal();
}

ModelSpec spec_seen_from(const fs::path& folder, const Catalog& catalog, const ModelSpec& given) {
  ModelSpec spec = given;
  if (named(catalog.models(), given.source) == nullptr) {
    spec.source = seen_from(folder, given.source);
    if (named(catalog.models(), spec.source) != nullptr) spec.source.insert(0, "./");
  }
  for (const auto& [key, value] : given.parameters.values()) {
    if (key.ends_with("_file")) spec.parameters.set(key, seen_from(folder, value));
  }
  return spec;
}

void print_next_commands(const std::string& program, const fs::path& file) {
  const std::string stem = fs::path{file}.replace_extension();
  const std::string results = shell_path(stem + ".h5");
  fmt::print(
      "Wrote {}. Run it, and then make its report:\n\n  {} run {} -o {}\n"
      "  atpomdp-report {} -o {}\n",
      file.string(), program, shell_path(file), results, results, shell_path(stem + "-report"));
}

int write_first_experiment(const Catalog& catalog, const std::string& program,
                           const InitArguments& arguments) {
  check_experiment_name(catalog, arguments.file);
  const ModelSpec given = arguments.model.spec();
  const LoadedModel loaded = load_model(catalog, given);
  const bool is_file = arguments.file != "-";
  if (is_file)
    check_outputs({arguments.file}, arguments.overwrite,
                  {loaded.files.begin(), loaded.files.end()});
  const fs::path folder = fs::absolute(arguments.file).parent_path();
  const std::string text =
      first_experiment(catalog, spec_seen_from(folder, catalog, given), loaded.model);
  warn(loaded.warnings);
  write_file(arguments.file, [&](std::ostream& out) { out << text; });
  if (is_file) print_next_commands(program, arguments.file);
  return 0;
}

}  // namespace

void add_init_command(CLI::App& app, const Catalog& catalog, Command& chosen) {
  const auto arguments = std::make_shared<InitArguments>();
  CLI::App& command = *app.add_subcommand("init", "Write a first experiment, with comments");
  command
      .add_option("FILE", arguments->file,
                  fmt::format("The file to write; - is standard output [{}]", arguments->file))
      ->type_name("FILE");
  command
      .add_option("--model", arguments->model.source,
                  fmt::format("A built-in model or a file [{}]", arguments->model.source))
      ->type_name(kModelType);
  arguments->model.declare_set(command);
  command.add_flag("--overwrite", arguments->overwrite, "Replaces the file if it exists");
  command.callback([&app, &catalog, &chosen, arguments] {
    chosen = [&app, &catalog, arguments] {
      return write_first_experiment(catalog, app.get_name(), *arguments);
    };
  });
}

}  // namespace atpomdp::detail
