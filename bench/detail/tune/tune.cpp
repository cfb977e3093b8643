#include <atpomdp/bench/detail/tune/tune.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <exception>
#include <utility>

#include <atpomdp/bench/detail/run/messages.hpp>
#include <atpomdp/bench/detail/run/outcome.hpp>
#include <atpomdp/bench/detail/run/placement.hpp>
#include <atpomdp/bench/detail/run/summary.hpp>
#include <atpomdp/bench/detail/run/world.hpp>

namespace atpomdp::detail {
namespace {

// No experiment can have a trial with this number, so none reports what was tuned on.
constexpr std::uint64_t kFirstTuningTrial = std::uint64_t{1} << 32U;
static_assert(kFirstTuningTrial > kMostTrials);

// What every rank can have.
struct Room {
  std::int64_t threads = 0;
  std::uint64_t memory = 0;
};

// Every rank gives as many bytes, and gets them all in the order of the ranks.
std::string gathered_everywhere(World& world, std::string_view bytes) {
  return world.broadcast(fmt::format("{}", fmt::join(world.gather(bytes), "")));
}

std::string in_words(const Mean& mean) {
  return fmt::format("{:.4g} +- {:.2g}", mean.value(), mean.error());
}

// Every rank runs the same race, and plays its share of each round.
class Tuner {
 public:
  Tuner(const Catalog& catalog, const TuneOptions& options, World& world, Room room)
      : catalog_{catalog},
        options_{options},
        world_{world},
        experiment_{read_experiment(options.experiment)},
        runner_{catalog, options.threads.value_or(experiment_.threads.value_or(room.threads)),
                room.memory},
        searches_{setting_searches(catalog, runner_, experiment_, options.filter, options.trials)} {
  }

  // It differs between ranks if they read different files.
  [[nodiscard]] std::size_t digest() const { return std::hash<std::string>{}(experiment_.text); }

  int run() {
    if (world_.rank() == 0) warn(experiment_.warnings);
    for (const SettingSearch& search : searches_) {
      if (world_.rank() == 0) warn(search.warnings);
      const std::string text = options_.dry_run ? listed(search) : tuned(search);
      if (world_.rank() == 0) fmt::print("{}\n", text);
      std::fflush(stdout);
    }
    return failures_ > 0 && world_.rank() == 0 ? kTrialsFailed : 0;
  }

 private:
  static std::string heading(const SettingSearch& search) {
    return on_one_line(fmt::format("# {} on {}", search.start.solver, search.model_label));
  }

  static std::string listed(const SettingSearch& search) {
    std::string text = heading(search) + (search.axes.empty() ? ": nothing to tune\n" : "\n");
    for (const Axis& axis : search.axes)
      text += on_one_line(fmt::format("#   {}: {}", axis.key, fmt::join(axis.values, ", "))) + "\n";
    return text;
  }

  std::string tuned(const SettingSearch& search) {
    const auto table = [&](const Case& which) {
      return solver_table_text(catalog_, which, search.solver_label, search.model_named);
    };
    if (search.axes.empty()) return listed(search) + table(search.start);
    std::vector<std::size_t> sizes;
    for (const Axis& axis : search.axes) sizes.push_back(axis.values.size());
    const std::int64_t failures_before = failures_;
    has_warned_ = false;
    const RaceResult result =
        race(sizes, search.trials, Rng{static_cast<std::uint64_t>(experiment_.seed)},
             [&](const std::vector<Heat>& heats) { return play(search, heats); });
    const std::int64_t failed = failures_ - failures_before;
    return fmt::format("{}: {}, against {} with the first values, in a final of {} each{}\n{}",
                       heading(search), in_words(result.of_winner), in_words(result.of_first),
                       counted(result.final_trials, "trial"),
                       failed > 0 ? fmt::format("; {} failed", counted(failed, "trial")) : "",
                       table(search.at(result.winner)));
  }

  // A rank takes a run of heats, so that it builds few solvers.
  std::vector<double> play(const SettingSearch& search, const std::vector<Heat>& heats) {
    const std::size_t ranks = world_.size();
    const std::size_t share = (heats.size() + ranks - 1) / ranks;
    std::string own;
    for (std::size_t at = world_.rank() * share; at < (world_.rank() + 1) * share; ++at)
      own += as_bytes(at < heats.size() ? play(search, heats[at]) : 0.0);
    const std::string all = gathered_everywhere(world_, own);
    std::vector<double> returns;
    for (std::size_t at = 0; at < heats.size(); ++at)
      returns.push_back(from_bytes<double>(&all[at * sizeof(double)]));
    failures_ += std::ranges::count_if(returns, [](double value) { return std::isnan(value); });
    return returns;
  }

  double play(const SettingSearch& search, const Heat& heat) {
    const Case which = search.at(heat.combination);
    try {
      const TrialRecord record =
          runner_.run(which, {.seed = static_cast<std::uint64_t>(experiment_.seed),
                              .trial = kFirstTuningTrial + heat.trial});
      return std::isnan(record.controlled_return) ? record.discounted_return
                                                  : record.controlled_return;
    } catch (const std::exception& error) {
      if (!std::exchange(has_warned_, true)) {
        warn({fmt::format("a trial of {} on {} failed, and counts as the worst of its round: {}",
                          which.solver, search.model_label, error.what())});
      }
      return kUnknown;
    }
  }

  const Catalog& catalog_;
  const TuneOptions& options_;
  World& world_;
  Experiment experiment_;
  TrialRunner runner_;
  std::vector<SettingSearch> searches_;
  std::int64_t failures_ = 0;
  bool has_warned_ = false;
};

}  // namespace

int tune(const Catalog& catalog, const Build& build, const TuneOptions& options) {
  World world;
  const std::vector<Seat> seats = gather_seats(world);
  Room room;
  if (world.rank() == 0) {
    room = {default_threads(seats), memory_that_fits(seats)};
    if (const auto fault = world.singleton_fault()) warn({*fault});
    if (!options.dry_run) warn(build.timing_warnings);
  }
  room = from_bytes<Room>(world.broadcast(std::string{as_bytes(room)}).data());

  std::optional<Tuner> tuner;
  std::exception_ptr failure;
  try {
    tuner.emplace(catalog, options, world, room);
  } catch (...) {
    failure = std::current_exception();
  }
  // No rank may start unless all can, or the rest would wait for it for ever.
  const std::string own{as_bytes(tuner ? tuner->digest() : 0)};
  const std::string all = gathered_everywhere(world, own);
  bool agreed = !failure;
  for (std::size_t at = 0; at < all.size(); at += own.size())
    agreed = agreed && all.compare(at, own.size(), own) == 0;
  try {
    if (agreed) return tuner->run();
  } catch (const std::exception& error) {
    if (world.size() > 1) world.abort(error.what());
    throw;
  }
  if (world.rank() != 0) return 0;
  if (failure) std::rethrow_exception(failure);
  throw InputError{
      "another rank cannot read this experiment or its models, or has another copy of it"};
}

}  // namespace atpomdp::detail
