#include <atpomdp/bench/detail/episode/trial_runner.hpp>

#include <algorithm>
#include <list>
#include <map>
#include <nlohmann/json.hpp>

#include <atpomdp/bench/detail/episode/model_facts.hpp>
#include <atpomdp/bench/detail/episode/player.hpp>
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

    const std::optional<ControlValues>& control(int steps) {
      if (!controls.contains(steps))
        controls.emplace(steps, ControlValues::of(loaded.model, steps));
      return controls.at(steps);
    }
  };
  struct KeptPlayer {
    Case which;
    const std::atomic<bool>* cancel;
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

  // The parameter that each trial sets anew, or an empty name. A given start is about one model.
  [[nodiscard]] std::string trial_seed(const ModelSpec& spec) const {
    const ModelInfo* info = named(catalog.models(), spec.source);
    if (!spec.history.empty() || !spec.belief.empty()) return "";
    return info == nullptr || spec.parameters.has(info->trial_seed) ? "" : info->trial_seed;
  }

  // The model is part of the world, so it is the same for every solver. It is not worth keeping.
  TrialRecord play_own_model(Case which, const TrialOptions& options) {
    const std::uint64_t seed = Rng{options.seed}.split(options.trial).split(2)() >> 32U;
    which.model.parameters.set(trial_seed(which.model), std::to_string(seed));
    KeptModel own = load(which.model);
    TrialRecord record = Player{catalog, own.loaded.model, completed(which), options.cancel}.play(
        options, own.control(which.steps));
    if (options.trace) record.map = own.loaded.model.map();
    return record;
  }

  [[nodiscard]] Case completed(Case which) const {
    std::vector<std::string> warnings;
    which.settings = catalog.solver_table().complete(which.solver, which.settings, &warnings);
    if (!which.settings.has("threads")) which.settings.set("threads", std::to_string(threads));
    (void)episode_options(which.settings, which.steps);
    return which;
  }

  KeptPlayer make_player(const Case& which, const std::atomic<bool>* cancel) {
    const Case whole = completed(which);  // before a large model is loaded
    return {which, cancel,
            std::make_unique<Player>(catalog, model(which.model).loaded.model, whole, cancel)};
  }

  const Catalog& catalog;
  int threads;
  std::list<KeptModel> models{};
  std::list<KeptPlayer> players{};
};

TrialRunner::TrialRunner(const Catalog& catalog, int threads)
    : cache_{std::make_unique<Cache>(Cache{catalog, resolve_threads(threads)})} {}

TrialRunner::~TrialRunner() = default;

CaseInfo TrialRunner::describe(const Case& which) {
  CaseInfo info;
  const SolverTable& solvers = cache_->catalog.solver_table();
  const ListedSolver& solver = solvers.find(which.solver);
  nlohmann::json parameters =
      typed(solvers.complete(which.solver, which.settings, &info.warnings), solver.settings);
  (void)cache_->make_player(which, nullptr);

  Cache::KeptModel& kept = cache_->model(which.model);
  kept.control(which.steps);  // so that the caller's clock sees all that a rank pays to start
  const auto& [model, files, warnings] = kept.loaded;
  const ModelInfo* listed = named(cache_->catalog.models(), which.model.source);
  parameters["set"] = listed != nullptr ? typed(which.model.parameters, listed->parameters)
                                        : nlohmann::json::object();
  if (!which.model.history.empty()) parameters["history"] = which.model.history;
  if (!which.model.belief.empty()) parameters["belief"] = which.model.belief;
  info.parameters = parameters.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
  info.baseline = solver.baseline;
  info.actions = action_names(model);
  info.map = model.map();
  if (!cache_->trial_seed(which.model).empty()) {
    for (std::string& row : info.map) std::ranges::fill(row, '.');
  }
  info.discount = model.discount();
  info.files.assign(files.begin(), files.end());
  info.warnings.insert(info.warnings.end(), warnings.begin(), warnings.end());
  return info;
}

Abilities TrialRunner::abilities(const ModelSpec& model) {
  return cache_->model(model).loaded.model.abilities();
}

TrialRecord TrialRunner::run(const Case& which, const TrialOptions& options) {
  if (!cache_->trial_seed(which.model).empty()) return cache_->play_own_model(which, options);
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
