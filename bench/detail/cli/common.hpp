#pragma once

#include <atomic>
#include <filesystem>
#include <functional>
#include <iosfwd>
#include <string>
#include <vector>

#include <atpomdp/bench/detail/cli/commands.hpp>
#include <atpomdp/bench/detail/episode/trial.hpp>
#include <atpomdp/catalog/catalog.hpp>

// What the commands on one model share.
namespace atpomdp::detail {

// The MODEL argument and its --set options.
struct ModelArguments {
  std::string source;
  std::vector<std::string> assignments;

  void declare(CLI::App& command, const std::string& help);
  void declare_set(CLI::App& command);  // for a command that names its model in another way
  [[nodiscard]] ModelSpec spec() const;
};

// It shows the progress of a long load. A refusal says what to type instead, and has no key, since
// a parameter may share its name with a flag.
LoadedModel load_model(const Catalog& catalog, const ModelSpec& spec);

// The cap, lowered if this process's allocation cannot hold it. That gets a warning if `is_given`.
std::uint64_t fitted_memory(std::uint64_t cap, bool is_given);
// OpenMP's default, within the allocation.
int fitted_threads();

// What to tell a user who waits for a search, unless these settings give it a limit.
std::string limit_advice(const Parameters& settings);

// Its default, or else what holds without it.
const std::string& default_of(const Setting& setting);

// Its help, its choices, and its default in brackets.
std::string help_of(const Setting& setting);

// Throws InputError if the file has no folder, or would replace one that holds something.
void check_replaceable(const std::filesystem::path& path, bool overwrite);

// The same for each output that was asked for. They must also differ from each other and the
// inputs.
void check_outputs(std::vector<std::filesystem::path> outputs, bool overwrite,
                   const std::vector<std::filesystem::path>& inputs);

// Writes a whole file or none. "-" is standard output.
void write_file(const std::filesystem::path& path, const std::function<void(std::ostream&)>& write);

// Checks the name of a certificate or a policy, which cannot share standard output with the answer.
CLI::Validator proof_file();

// Writes a certificate or a policy whole, after the answer that it belongs to has been printed. It
// shows the progress, and then the warnings that `write` gives. `cancel` interrupts it.
void write_proof(const std::filesystem::path& path, const std::atomic<bool>& cancel,
                 const std::function<std::vector<std::string>(std::ostream&)>& write);

}  // namespace atpomdp::detail
