#include <atpomdp/bench/detail/cli/common.hpp>

#include <fmt/format.h>
#include <unistd.h>
#include <CLI/CLI.hpp>
#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <iostream>
#include <set>

#include <atpomdp/bench/detail/cli/reading.hpp>
#include <atpomdp/bench/detail/run/messages.hpp>
#include <atpomdp/bench/detail/run/placement.hpp>
#include <atpomdp/bench/detail/run/status_line.hpp>
#include <atpomdp/bench/detail/spec/file_advice.hpp>
#include <atpomdp/bench/detail/store/output.hpp>
#include <atpomdp/catalog/detail/names.hpp>
#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {

namespace fs = std::filesystem;

namespace {

// The end of a message about a model that did not load, where `key` is the parameter at fault.
std::string model_advice(const Catalog& catalog, const ModelSpec& spec, const std::string& key) {
  const ModelInfo* info = named(catalog.models(), spec.source);
  if (key.empty()) {
    if (info != nullptr) return "";
    if (named(catalog.solvers(), spec.source) != nullptr)
      return "; this is a solver, which `plan MODEL --solver` takes";
    return file_advice(spec.source, FileKind::model);
  }
  if (info != nullptr && named(info->parameters, key) != nullptr) {
    if (!spec.parameters.has(key)) return fmt::format("; add --set {}=VALUE", key);
    const bool holds_more = spec.parameters.text(key).find('=') != std::string::npos;
    return holds_more ? "; each parameter needs a --set of its own" : "";
  }
  const auto has_it = [&](const ListedSolver& solver) {
    return named(solver.settings, key) != nullptr;
  };
  if (std::ranges::none_of(catalog.solvers(), has_it)) return "";
  return fmt::format("; a solver's setting is a flag of `plan`, as in --{}", flag_name(key));
}

}  // namespace

ModelSpec ModelArguments::spec() const {
  ModelSpec spec{source};
  for (const std::string& assignment : assignments) {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos)
      throw InputError{fmt::format("--set needs KEY=VALUE, not '{}'", assignment)};
    const std::string key = assignment.substr(0, equals);
    if (spec.parameters.has(key)) throw InputError{fmt::format("--set gives {} twice", key)};
    spec.parameters.set(key, assignment.substr(equals + 1));
  }
  return spec;
}

LoadedModel load_model(const Catalog& catalog, const ModelSpec& spec) {
  const StatusLine status{"loading the model"};
  try {
    return catalog.load_model(spec.source, spec.parameters);
  } catch (const InputError& error) {
    throw InputError{error.what() + model_advice(catalog, spec, std::string{error.key()})};
  }
}

std::uint64_t fitted_memory(std::uint64_t cap, bool is_given) {
  const std::uint64_t fitting = memory_that_fits({Seat::here()});
  if (fitting == 0 || fitting >= cap) return cap;
  if (is_given) warn({lowered_cap_text(cap, fitting)});
  return fitting;
}

int fitted_threads() { return default_threads({Seat::here()}); }

std::string limit_advice(const Parameters& settings) {
  if (settings.has("time") || settings.has("max_edges") || settings.has("simulations")) return "";
  return "note: --time 10s would limit this search, and Ctrl-C gives the best answer so far";
}

const std::string& default_of(const Setting& setting) {
  return setting.fallback.empty() ? setting.unset : setting.fallback;
}

std::string help_of(const Setting& setting) {
  std::string help = setting.help;
  if (!setting.choices.empty()) help += fmt::format(": {}", fmt::join(setting.choices, ", "));
  const std::string& usual = default_of(setting);
  if (!usual.empty() && usual.find('\n') == std::string::npos) help += fmt::format(" [{}]", usual);
  return help;
}

void check_replaceable(const fs::path& path, bool overwrite) {
  std::error_code ignored;
  if (path.has_parent_path() && !fs::is_directory(path.parent_path(), ignored)) {
    throw InputError{fmt::format("cannot write '{}': there is no such folder", path.string())};
  }
  if (!overwrite && fs::is_regular_file(path, ignored) && fs::file_size(path, ignored) > 0) {
    throw InputError{fmt::format("'{}' exists; --overwrite replaces it", path.string())};
  }
}

void check_outputs(std::vector<fs::path> outputs, bool overwrite,
                   const std::vector<fs::path>& inputs) {
  std::erase(outputs, fs::path{});
  std::set<fs::path> distinct;
  for (const fs::path& output : outputs) {
    std::error_code ignored;
    if (fs::is_directory(output, ignored))
      throw InputError{fmt::format("cannot write '{}': it is a folder", output.string())};
    check_not_an_input(output, inputs);
    check_replaceable(output, overwrite);
    if (!distinct.insert(fs::weakly_canonical(fs::absolute(output), ignored)).second)
      throw InputError{fmt::format("'{}' is named for two outputs", output.string())};
  }
}

void write_file(const fs::path& path, const std::function<void(std::ostream&)>& write) {
  if (path == "-") return write(std::cout);
  // A device or a pipe is written in place.
  std::error_code ignored;
  const bool in_place =
      fs::exists(path, ignored) && !fs::is_regular_file(fs::symlink_status(path, ignored));
  const fs::path draft =
      in_place ? path : fs::path{fmt::format("{}.{}.tmp", path.string(), getpid())};
  std::ofstream out{draft};
  if (!out)
    throw InputError{fmt::format("cannot write '{}': {}", path.string(), std::strerror(errno))};
  try {
    write(out);
    out.close();
    if (!out)
      throw std::runtime_error{
          fmt::format("cannot write '{}': {}", path.string(), std::strerror(errno))};
    if (!in_place) fs::rename(draft, path);
  } catch (...) {
    if (!in_place) fs::remove(draft, ignored);
    throw;
  }
}

CLI::Validator proof_file() {
  return {[](const std::string& name) {
            return name.empty() || name == "-" ? "it needs the name of a file" : "";
          },
          ""};
}

void write_proof(const fs::path& path, const std::atomic<bool>& cancel,
                 const std::function<std::vector<std::string>(std::ostream&)>& write) {
  std::fflush(stdout);
  std::vector<std::string> warnings;
  try {
    const StatusLine status{"writing " + path.string(), &cancel};
    write_file(path, [&](std::ostream& out) { warnings = write(out); });
  } catch (const Interrupted&) {
    throw Interrupted{fmt::format("interrupted, so '{}' was not written", path.string())};
  } catch (const InputError& error) {
    // The work has been done, so this is a failure rather than bad input.
    throw std::runtime_error{error.what()};
  }
  warn(warnings);
}

}  // namespace atpomdp::detail
