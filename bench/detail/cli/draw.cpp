// `atpomdp draw`: a policy graph for Graphviz.
#include <fmt/core.h>
#include <CLI/CLI.hpp>
#include <memory>

#include <atpomdp/bench/detail/cli/commands.hpp>
#include <atpomdp/bench/detail/cli/common.hpp>
#include <atpomdp/bench/detail/run/messages.hpp>
#include <atpomdp/core/detail/text.hpp>
#include <atpomdp/solvers/policy/detail/drawing.hpp>

namespace atpomdp::detail {
namespace {

struct DrawArguments {
  std::string policy;
  std::string output = "-";
  std::string nodes = "50";
  bool overwrite = false;
};

StoredPolicy read_policy(const std::string& path) {
  const std::string text = read_text(path);
  try {
    return parse_policy(text);
  } catch (const InputError& error) {
    throw InputError{fmt::format("cannot draw '{}', which must be a policy of `solve -o`: {}", path,
                                 error.what())};
  }
}

int draw_file(const DrawArguments& arguments) {
  const auto nodes =
      static_cast<std::size_t>(Parameters{{"nodes", arguments.nodes}}.integer("nodes", 1));
  check_outputs({arguments.output}, arguments.overwrite, {arguments.policy});
  const StoredPolicy policy = read_policy(arguments.policy);
  if (policy.nodes.size() > nodes)
    warn({fmt::format("only the first {} of {} nodes are drawn; --nodes draws more", nodes,
                      policy.nodes.size())});
  write_file(arguments.output, [&](std::ostream& out) { draw_policy(policy, nodes, out); });
  return 0;
}

}  // namespace

void add_draw_command(CLI::App& app, Command& chosen) {
  const auto arguments = std::make_shared<DrawArguments>();
  CLI::App& command = *app.add_subcommand("draw", "Write a policy graph for Graphviz");
  command.add_option("POLICY", arguments->policy, "A file of `solve -o`")
      ->type_name("FILE")
      ->required();
  command.add_option("-o,--output", arguments->output, "The file to write [standard output]")
      ->type_name("FILE");
  command
      .add_option("--nodes", arguments->nodes,
                  fmt::format("The most nodes, from the start on [{}]", arguments->nodes))
      ->type_name("N");
  command.add_flag("--overwrite", arguments->overwrite, "Replaces the file if it exists");
  command.callback(
      [&chosen, arguments] { chosen = [arguments] { return draw_file(*arguments); }; });
}

}  // namespace atpomdp::detail
