#include <atpomdp/bench/detail/episode/trial_runner.hpp>

#include <algorithm>
#include <list>
#include <map>
#include <nlohmann/json.hpp>

#include <atpomdp/bench/detail/episode/fingerprint.hpp>
#include <atpomdp/bench/detail/episode/player.hpp>
#include <atpomdp/catalog/detail/model_facts.hpp>
#include <atpomdp/catalog/detail/names.hpp>
#include <atpomdp/core/detail/parallel.hpp>

namespace atpomdp::detail {
namespace {

// Each holds tables and a search's memory, so only the last few are kept.
constexpr std::size_t kModelsKept = 4;
constexpr std::size_t kPlayersKept = 3;

template <std::derived_from<Parameter> Known>
nlohmann::json typed(const Parameters& values, const std::vector<Known>& known) {
  nlohmann::json object = nlohmann::json::object();
  for (const Parameter& parameter : known) {
    const std::string& name = parameter.name;
    if (!values.has(name)) continue;
    switch (parameter.type) {
      case Parameter::Type::integer:
        object[name] = values.integer(name);
        break;
      case Parameter::Type::real:
        object[name] = values.real(name);
        break;
      case Parameter::Type::flag:
        object[name] = values.flag(name);
        break;
      case Parameter::Type::text:
        object[name] = values.text(name);
        break;
      case Parameter::Type::duration:
        object[name] = values.seconds(name);
        break;
      case Parameter::Type::bytes:
        object[name] = values.bytes(name);
        break;
    }
  }
  return object;
}

// The entry that `matches`, moved to the front, or else a new one from make().
template <class Item, class Matches, class Make>
Item& recall(std::list<Item>& recent, std::size_t kept, Matches matches, Make make) {
  if (const auto found = std::ranges::find_if(recent, matches); found != recent.end()) {
    recent.splice(recent.begin(), recent, found);
  } else {
    if (recent.size() >= kept) recent.pop_back();
    recent.push_front(make());
  }
  return recent.front();
}

}  // namespace

struct TrialRunner::Cache {
  struct KeptModel {
    ModelSpec spec;
    LoadedModel loaded;
    std::map<int, std::optional<ControlValues>> controls{};  // by the episode's steps
    std::optional<std::string> fingerprint{};
    std::map<std::string, double> probing_seconds{};  // by solver

    const std::optional<ControlValues>& control(int steps) {
      if (!controls.contains(steps))
        controls.emplace(steps, ControlValues::of(loaded.model, steps));
      return controls.at(steps);
    }
  };
  // A case with complete settings, whose caps fit this runner's memory.
  struct Fitted {
    Case whole;
    EpisodeOptions options;
    std::uint64_t memory;  // of its searches together
  };
  struct KeptPlayer {
    Case which;
    const std::atomic<bool>* cancel;
    std::uint64_t memory;
    std::unique_ptr<Player> player;
  };

  [[nodiscard]] KeptModel load(const ModelSpec& spec) const {
    try {
      return {spec, catalog.load_model(spec.source, spec.parameters, spec.folder)};
    } catch (const InputError& error) {
      throw ModelError{error.what(), error.key()};
    }
  }

  KeptModel& model(const ModelSpec& spec) {
    return recall(
        models, kModelsKept, [&](const KeptModel& kept) { return kept.spec == spec; },
        [&] { return load(spec); });
  }

  // The model is part of the world, so it is the same for every solver. It is not worth keeping.
  TrialRecord play_own_model(Case which, const TrialOptions& options) {
    const std::uint64_t seed = Rng{options.seed}.split(options.trial).split(2)() >> 32U;
    which.model.parameters.set(trial_seed(catalog, which.model), std::to_string(seed));
    KeptModel own = load(which.model);
    const Fitted fitted = fit(which, options.cancel);
    make_room(fitted.memory);
    Player player{catalog, own.loaded.model, fitted.whole, fitted.options};
    TrialRecord record = player.play(options, own.control(which.steps));
    if (options.trace) record.map = own.loaded.model.map();
    return record;
  }

  // The file that the case's solver plays, if it does. Like a model's, it is in the experiment's
  // folder.
  [[nodiscard]] std::optional<std::filesystem::path> policy_file(const Case& which) const {
    if (which.solver != "policy" || catalog.solver_table().was_replaced(which.solver))
      return std::nullopt;
    return which.model.folder / which.settings.text("policy_file");
  }

  // Caps that are too high together are all lowered by one factor.
  [[nodiscard]] Fitted fit(Case which, const std::atomic<bool>* cancel = nullptr) const {
    std::vector<std::string> warnings;
    which.settings = catalog.solver_table().complete(which.solver, which.settings, &warnings);
    if (const auto file = policy_file(which)) which.settings.set("policy_file", *file);
    if (!which.settings.has("threads")) which.settings.set("threads", std::to_string(threads));
    EpisodeOptions options = episode_options(which.settings, which.steps, cancel);
    const std::uint64_t cap = memory_cap(catalog.solver_table().find(which.solver), which.settings);
    const std::uint64_t needed = memory_of_searches(cap, options);
    if (memory == 0 || needed <= memory) return {std::move(which), options, needed};

    const auto lowered = [&](std::uint64_t part) {
      const double share = static_cast<double>(part) / static_cast<double>(needed);
      return static_cast<std::uint64_t>(std::max(1.0, share * static_cast<double>(memory)));
    };
    if (cap > 0) which.settings.set("memory", std::to_string(lowered(cap)));
    if (auto& skip = options.agent.skip) skip->memory = lowered(skip->memory);
    options.audit_memory = lowered(options.audit_memory);
    return {std::move(which), options, memory};
  }

  // Drops the oldest players until those that are left and a new one cannot exceed the memory.
  void make_room(std::uint64_t needed) {
    for (const KeptPlayer& kept : players) needed += kept.memory;
    for (; memory > 0 && needed > memory && !players.empty(); players.pop_back())
      needed -= players.back().memory;
  }

  KeptPlayer make_player(const Case& which, const std::atomic<bool>* cancel) {
    const auto [whole, options, needed] = fit(which, cancel);  // before a large model is loaded
    make_room(needed);
    return {which, cancel, needed,
            std::make_unique<Player>(catalog, model(which.model).loaded.model, whole, options)};
  }

  // Does all that a rank does to take the case up, and times it.
  void try_out(const Case& which, bool with_fingerprints, CaseInfo& info) {
    const Stopwatch clock;
    const auto [whole, options, needed] = fit(which);
    info.memory = needed;
    info.budget_seconds = options.agent.budget.seconds.value_or(0) * whole.steps;
    KeptModel& kept = model(which.model);
    std::optional<Player> player;
    try {
      player.emplace(catalog, kept.loaded.model, whole, for_probes(options));
      kept.control(which.steps);
      info.has_fixed_start =
          trial_seed(catalog, which.model).empty() && is_fixed(player->start(), kept.loaded.model);
      // A policy graph refuses a start that it was not made for.
      if (policy_file(which)) player->play({.most_steps = 1}, std::nullopt);
    } catch (const BrokenModel& error) {
      info.warnings.push_back(std::string{"trials will fail: "} + error.what());
    }
    info.setup_seconds = clock.seconds();
    if (!with_fingerprints) return;

    if (!kept.fingerprint) kept.fingerprint = model_fingerprint(kept.loaded.model);
    info.model_fingerprint = *kept.fingerprint;
    double& spent = kept.probing_seconds[which.solver];
    if (!player || spent >= kProbingSeconds) return;
    const Stopwatch probing;
    info.solver_fingerprint = solver_fingerprint(*player, kProbingSeconds - spent);
    spent += probing.seconds();
  }

  const Catalog& catalog;
  int threads;
  std::uint64_t memory;
  std::list<KeptModel> models{};
  std::list<KeptPlayer> players{};
};

std::string trial_seed(const Catalog& catalog, const ModelSpec& spec) {
  const ModelInfo* info = named(catalog.models(), spec.source);
  if (!spec.history.empty() || !spec.belief.empty()) return "";
  return info == nullptr || spec.parameters.has(info->trial_seed) ? "" : info->trial_seed;
}

TrialRunner::TrialRunner(const Catalog& catalog, int threads, std::uint64_t memory)
    : cache_{std::make_unique<Cache>(Cache{catalog, resolve_threads(threads), memory})} {}

TrialRunner::~TrialRunner() = default;

CaseInfo TrialRunner::describe(const Case& which, bool with_fingerprints) {
  CaseInfo info;
  const SolverTable& solvers = cache_->catalog.solver_table();
  const ListedSolver& solver = solvers.find(which.solver);
  nlohmann::json parameters =
      typed(solvers.complete(which.solver, which.settings, &info.warnings), solver.settings);
  cache_->try_out(which, with_fingerprints, info);

  const auto& [model, files, warnings] = cache_->model(which.model).loaded;
  const ModelInfo* listed = named(cache_->catalog.models(), which.model.source);
  parameters["set"] = listed != nullptr ? typed(which.model.parameters, listed->parameters)
                                        : nlohmann::json::object();
  if (!which.model.history.empty()) parameters["history"] = which.model.history;
  if (!which.model.belief.empty()) parameters["belief"] = which.model.belief;
  info.parameters = parameters.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
  info.baseline = solver.baseline;
  info.actions = action_names(model);
  info.map = model.map();
  if (!trial_seed(cache_->catalog, which.model).empty()) {
    for (std::string& row : info.map) std::ranges::fill(row, '.');
  }
  info.discount = model.discount();
  info.files.assign(files.begin(), files.end());
  if (const auto file = cache_->policy_file(which)) info.files.push_back(*file);
  info.warnings.insert(info.warnings.end(), warnings.begin(), warnings.end());
  return info;
}

Abilities TrialRunner::abilities(const ModelSpec& model) {
  return cache_->model(model).loaded.model.abilities();
}

TrialRecord TrialRunner::run(const Case& which, const TrialOptions& options) {
  if (!trial_seed(cache_->catalog, which.model).empty())
    return cache_->play_own_model(which, options);
  const auto matches = [&](const Cache::KeptPlayer& kept) {
    return kept.which == which && kept.cancel == options.cancel;
  };
  Player& player = *recall(cache_->players, kPlayersKept, matches, [&] {
                      return cache_->make_player(which, options.cancel);
                    }).player;
  try {
    return player.play(options, cache_->model(which.model).control(which.steps));
  } catch (...) {
    cache_->players.pop_front();  // a solver that threw may be in any state
    throw;
  }
}

}  // namespace atpomdp::detail
