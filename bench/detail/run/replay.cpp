#include <atpomdp/bench/detail/run/replay.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <fstream>
#include <nlohmann/json.hpp>

#include <atpomdp/bench/detail/episode/trial_runner.hpp>
#include <atpomdp/bench/detail/run/launch.hpp>
#include <atpomdp/bench/detail/run/messages.hpp>
#include <atpomdp/bench/detail/run/summary.hpp>
#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {
namespace {

using Json = nlohmann::ordered_json;

bool is_hdf5(const std::filesystem::path& path) {
  if (std::error_code unreadable; !std::filesystem::is_regular_file(path, unreadable)) return false;
  std::string start(4, '\0');
  std::ifstream{path}.read(start.data(), std::ssize(start));
  return start == "\x89HDF";
}

Manifest load(const Catalog& catalog, const ReplayOptions& options) {
  if (!is_hdf5(options.source)) {
    // Any trial can be replayed, however many the file asks for.
    return load_experiment(catalog, read_experiment(options.source), {.trials = kMostTrials})
        .manifest;
  }
  Manifest manifest = read_manifest(Hdf5File{options.source, Hdf5File::Mode::read});
  if (options.folder) manifest.folder = options.folder->string();
  try {
    check_model_files(manifest.model_hashes, manifest.folder);
  } catch (const InputError& error) {
    throw InputError{fmt::format("{}; --folder says where the model files are", error.what())};
  }
  return manifest;
}

Json to_json(const StepRecord& step, const std::vector<std::string>& actions) {
  const Decision& decision = step.decision;
  Json bounds = Json::array();
  for (std::size_t action = 0; action < decision.bounds.size(); ++action) {
    bounds.push_back({{"name", actions.empty() ? step.action_name : actions.at(action)},
                      {"lower", decision.bounds[action].lower},
                      {"upper", decision.bounds[action].upper}});
  }
  return {{"state", step.state_name},
          {"action", step.action_name},
          {"observation", step.observation_name},
          {"action_numbers", step.action_numbers},
          {"observation_numbers", step.observation_numbers},
          {"reward", step.reward},
          {"guarantee", to_string(decision.guarantee)},
          {"restricted", decision.restricted},
          {"regret_bound", decision.regret_bound ? Json(*decision.regret_bound) : Json()},
          {"skipped", step.skipped},
          {"closed_edges", decision.closed_edges},
          {"seconds", decision.seconds},
          {"actions", std::move(bounds)}};
}

void print_json(const Manifest& manifest, const ReplayOptions& options, const TrialRecord& record) {
  const CaseRow& row = manifest.cases[options.case_index];
  const std::vector<std::string> actions = Json::parse(row.actions);
  Json steps = Json::array();
  for (const StepRecord& step : record.steps) steps.push_back(to_json(step, actions));
  const Json all{{"case", options.case_index},
                 {"trial", options.trial},
                 {"seed", manifest.seed},
                 {"model", row.model},
                 {"solver", row.solver},
                 {"parameters", Json::parse(row.parameters)},
                 {"return", record.discounted_return},
                 {"controlled_return", record.controlled_return},
                 {"steps", std::move(steps)}};
  fmt::print("{}\n", all.dump(-1, ' ', false, Json::error_handler_t::replace));
}

void print_steps(const Manifest& manifest, const ReplayOptions& options,
                 const TrialRecord& record) {
  const CaseRow& row = manifest.cases[options.case_index];
  fmt::print("case {}, trial {}, seed {}: {} with {} {}\n", options.case_index, options.trial,
             manifest.seed, row.label, row.solver, given_settings(row));
  std::vector<std::vector<std::string>> rows{
      {"step", "state", "action", "lower", "upper", "guarantee", "time", "observation", "reward"}};
  for (const StepRecord& step : record.steps) {
    const Decision& decision = step.decision;
    const auto bound = [&](double Interval::*side) {
      const bool known = decision.action < decision.bounds.size() &&
                         std::isfinite(decision.bounds[decision.action].*side);
      return known ? fmt::format("{:.4f}", decision.bounds[decision.action].*side) : "-";
    };
    rows.push_back({std::to_string(rows.size() - 1), step.state_name, step.action_name,
                    bound(&Interval::lower), bound(&Interval::upper),
                    std::string{to_string(decision.guarantee)},
                    step.skipped ? "skipped" : duration_text(decision.seconds),
                    step.observation_name, fmt::format("{:.4f}", step.reward)});
  }
  print_columns("><<>><><>", rows);
  if (std::ranges::any_of(record.steps, [](const auto& step) { return step.decision.restricted; }))
    fmt::print("Bounds and guarantees are about legal actions only.\n");
  fmt::print("return {}\n", record.discounted_return);
}

}  // namespace

void replay(const Catalog& catalog, const ReplayOptions& options) {
  const Manifest manifest = load(catalog, options);
  if (options.case_index >= std::ssize(manifest.cases)) {
    throw InputError{fmt::format("there is no case {}; '{}' has cases 0 to {}", options.case_index,
                                 options.source.string(), manifest.cases.size() - 1)};
  }
  const CaseRow& row = manifest.cases[options.case_index];
  if (options.trial >= row.trials) {
    throw InputError{fmt::format("there is no trial {}; case {} has trials 0 to {}", options.trial,
                                 options.case_index, row.trials - 1)};
  }
  TrialRecord record;
  try {
    record = TrialRunner{catalog, options.threads.value_or(0)}.run(
        case_from_spec(row.spec, manifest.folder),
        {.seed = static_cast<std::uint64_t>(manifest.seed),
         .trial = static_cast<std::uint64_t>(options.trial),
         .trace = true});
  } catch (const std::exception& error) {
    throw std::runtime_error{fmt::format("the trial failed: {}", error.what())};
  }
  options.json ? print_json(manifest, options, record) : print_steps(manifest, options, record);
}

}  // namespace atpomdp::detail
