#include <atpomdp/bench/episode/trial_runner.hpp>

#include <algorithm>
#include <list>
#include <nlohmann/json.hpp>

#include <atpomdp/bench/suite.hpp>

namespace atpomdp::detail {
namespace {

// Each holds tables and a search's memory, so only the last few are kept.
constexpr std::size_t kModelsKept = 4;
constexpr std::size_t kPlayersKept = 3;

nlohmann::json typed(const Parameters& values, const std::vector<Parameter>& known) {
  nlohmann::json object = nlohmann::json::object();
  for (const auto& [name, type, fallback, help] : known) {
    if (!values.has(name)) continue;
    switch (type) {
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
  };
  struct KeptPlayer {
    Case which;
    const std::atomic<bool>* cancel;
    std::shared_ptr<const Problem> problem;
    std::unique_ptr<Player> player;
  };

  const LoadedModel& model(const ModelSpec& spec) {
    return recall(
               models, kModelsKept, [&](const KeptModel& kept) { return kept.spec == spec; },
               [&] {
                 return KeptModel{spec, registry.load(spec)};
               })
        .loaded;
  }

  KeptPlayer make_player(const Case& which, const std::atomic<bool>* cancel) {
    std::vector<std::string> warnings;
    Case completed = which;
    completed.settings = registry.complete(which.solver, which.settings, warnings);
    if (!completed.settings.has("threads"))
      completed.settings.set("threads", std::to_string(threads));
    const auto problem = model(which.model).problem;
    return {which, cancel, problem, registry.player(*problem, completed, cancel)};
  }

  const Registry& registry;
  int threads;
  std::list<KeptModel> models{};
  std::list<KeptPlayer> players{};
};

TrialRunner::TrialRunner(const Suite& suite, int threads)
    : cache_{std::make_unique<Cache>(Cache{suite.registry(), resolve_threads(threads)})} {}

TrialRunner::~TrialRunner() = default;

CaseInfo TrialRunner::describe(const Case& which) {
  CaseInfo info;
  const SolverInfo& solver = cache_->registry.solver(which.solver);
  nlohmann::json parameters = typed(
      cache_->registry.complete(which.solver, which.settings, info.warnings), solver.settings);
  (void)cache_->make_player(which, nullptr);

  const LoadedModel& model = cache_->model(which.model);
  parameters["set"] = typed(model.given, model.known);
  if (!which.model.history.empty()) parameters["history"] = which.model.history;
  if (!which.model.belief.empty()) parameters["belief"] = which.model.belief;
  ModelFacts facts = model.problem->facts();
  info.parameters = parameters.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
  info.baseline = solver.baseline;
  info.actions = std::move(facts.actions);
  info.map = std::move(facts.map);
  info.discount = facts.discount;
  info.files = model.files;
  info.warnings.insert(info.warnings.end(), model.warnings.begin(), model.warnings.end());
  return info;
}

TrialRecord TrialRunner::run(const Case& which, const TrialOptions& options) {
  const auto matches = [&](const Cache::KeptPlayer& kept) {
    return kept.which == which && kept.cancel == options.cancel;
  };
  Player& player = *recall(cache_->players, kPlayersKept, matches, [&] {
                      return cache_->make_player(which, options.cancel);
                    }).player;
  try {
    return player.play(options);
  } catch (...) {
    cache_->players.pop_front();  // a solver that threw may be in any state
    throw;
  }
}

}  // namespace atpomdp::detail
