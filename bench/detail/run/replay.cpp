#include <atpomdp/bench/detail/run/replay.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <fstream>
#include <nlohmann/json.hpp>

#include <atpomdp/bench/detail/episode/trial_runner.hpp>
#include <atpomdp/bench/detail/run/cut_off.hpp>
#include <atpomdp/bench/detail/run/launch.hpp>
#include <atpomdp/bench/detail/run/messages.hpp>
#include <atpomdp/bench/detail/run/summary.hpp>
#include <atpomdp/bench/detail/store/mixing.hpp>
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
    throw InputError{
        fmt::format("{}; --folder says where the model files are, and any policies", error.what())};
  }
  return manifest;
}

// What a results file holds of one trial.
struct StoredTrial {
  std::optional<TrialRow> trial;
  std::vector<StepRow> steps;
  bool has_failed = false;
};

template <class Row>
std::vector<Row> rows_of(const Results& results, TrialKey key) {
  std::vector<Row> found;
  const RowStream rows = results.rows(Row::kTable);
  for (const char* row = rows(); row != nullptr && from_bytes<TrialKey>(row) <= key; row = rows()) {
    if (from_bytes<TrialKey>(row) == key) found.push_back(from_bytes<Row>(row));
  }
  return found;
}

StoredTrial stored_trial(const ReplayOptions& options) {
  if (!is_hdf5(options.source)) return {};
  const Results results{options.source};
  const TrialKey key{static_cast<std::int32_t>(options.case_index),
                     static_cast<std::int32_t>(options.trial)};
  const std::vector<TrialRow> trials = rows_of<TrialRow>(results, key);
  if (trials.empty()) return {{}, {}, !rows_of<FailureRow>(results, key).empty()};
  return {trials.front(), rows_of<StepRow>(results, key)};
}

// How the trial went otherwise than the stored one, if it did. Rounding may differ between builds.
std::optional<std::string> departure(const StoredTrial& stored, const TrialRecord& record) {
  if (stored.has_failed) return "that one failed";
  if (!stored.trial) return std::nullopt;
  const auto differ = [](double first, double second) {
    return std::abs(first - second) > 1e-9 * std::max(std::abs(first), std::abs(second));
  };
  const double earned = stored.trial->discounted_return;
  for (std::size_t step = 0; step < std::min(stored.steps.size(), record.steps.size()); ++step) {
    const StepRow& then = stored.steps[step];
    const StepRecord& now = record.steps[step];
    const bool acts_alike = then.action < 0 || then.action == static_cast<int>(now.decision.action);
    const char* what = !acts_alike                                                  ? "action"
                       : then.observation != now.observation                        ? "observation"
                       : differ(then.reward, now.reward)                            ? "reward"
                       : then.guarantee != static_cast<int>(now.decision.guarantee) ? "guarantee"
                                                                                    : nullptr;
    if (what != nullptr)
      return fmt::format("the {} differs at step {}, and the stored return is {}", what, step,
                         earned);
  }
  if (stored.steps.size() == record.steps.size() && !differ(earned, record.discounted_return))
    return std::nullopt;
  return fmt::format("that one returned {} in {}", earned,
                     counted(std::ssize(stored.steps), "step"));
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
          {"actions", std::move(bounds)},
          {"cut_off", cut_off_json(decision, actions)}};
}

void print_json(const Manifest& manifest, const ReplayOptions& options, const TrialRecord& record,
                const Json& reproduced) {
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
                 {"reproduced", reproduced},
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
    if (const auto& cut = decision.cut_off; cut && decision.action < cut->values.size()) {
      rows.back().push_back(
          fmt::format("{} at depth {}", value_text(cut->values[decision.action]), cut->depth));
      if (rows.front().size() < rows.back().size()) rows.front().emplace_back("cut off with");
    }
  }
  print_columns("><<>><><>>", rows);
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
  const StoredTrial stored = stored_trial(options);
  const std::int64_t launch = stored.trial ? stored.trial->launch : -1;
  const std::uint64_t memory =
      launch >= 0 && launch < std::ssize(manifest.launches) ? manifest.launches[launch].memory : 0;
  TrialRecord record;
  try {
    record = TrialRunner{catalog, options.threads.value_or(0), memory}.run(
        case_from_spec(row.spec, manifest.folder),
        {.seed = static_cast<std::uint64_t>(manifest.seed),
         .trial = static_cast<std::uint64_t>(options.trial),
         .trace = true});
  } catch (const std::exception& error) {
    throw std::runtime_error{
        fmt::format("the trial failed{}: {}",
                    stored.trial ? ", which does not reproduce the stored one" : "", error.what())};
  }
  const std::optional<std::string> departs = departure(stored, record);
  const Json reproduced = stored.trial || stored.has_failed ? Json(!departs) : Json();
  options.json ? print_json(manifest, options, record, reproduced)
               : print_steps(manifest, options, record);
  if (!departs) return;
  std::fflush(stdout);
  warn({fmt::format("this does not reproduce the stored trial: {}. {}", *departs,
                    has_time_budget(row) ? "A time budget does not repeat"
                                         : "The model or the solver may have changed")});
}

}  // namespace atpomdp::detail
