#include <atpomdp/bench/detail/episode/fingerprint.hpp>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <system_error>

#include <atpomdp/bench/detail/episode/child_process.hpp>
#include <atpomdp/core/detail/watch.hpp>

// Any change to a probe changes every fingerprint, and stored runs would then be refused.
namespace atpomdp::detail {
namespace {

// FNV-1a, over whole words.
class Digest {
 public:
  void add_word(std::uint64_t word) {
    hash_ = (hash_ ^ word) * 0x100000001b3;
    hash_ ^= hash_ >> 29U;
  }

  // Single precision hides the last digits, in which compilers and C libraries differ.
  void add(double number) {
    constexpr double kTrace = 1e-12;
    const float kept = std::abs(number) < kTrace ? 0 : static_cast<float>(number);
    add_word(std::isnan(number) ? 1 : std::bit_cast<std::uint32_t>(kept));
  }

  void add_all(const auto& numbers) {
    for (const auto number : numbers) add(number);
  }

  [[nodiscard]] std::string text() const { return fmt::format("{:08x}", hash_ >> 32U); }

 private:
  std::uint64_t hash_ = 0xcbf29ce484222325;
};

using Probe = std::function<void(Digest&)>;

// An error is behaviour too.
void add_outcome(Digest& digest, const std::function<void()>& attempt) {
  try {
    attempt();
  } catch (const std::exception&) {
    digest.add_word(~std::uint64_t{0});
  }
}

std::string hash_of(const Probe& probe) {
  Digest digest;
  add_outcome(digest, [&] { probe(digest); });
  return digest.text();
}

// Sends each probe's hash, or an empty one if it does not repeat.
void send_hashes(const std::vector<Probe>& probes, const Channel& parent) {
  constexpr double kSecondsForLastStart = 0.2;
  const rlimit no_dumps{};
  ::setrlimit(RLIMIT_CORE, &no_dumps);
  const int nowhere = ::open("/dev/null", O_WRONLY);
  for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) ::dup2(nowhere, stream);
  const Stopwatch clock;
  for (const Probe& probe : probes) {
    const std::string hash = hash_of(probe);
    parent.send(hash == hash_of(probe) ? hash : "");
    if (clock.seconds() > kSecondsForLastStart) return;
  }
}

std::string fingerprint_of(const std::vector<Probe>& probes, double most_seconds) {
  Watch::note_set_up("fingerprints", 0);
  std::string fingerprint;
  try {
    const Stopwatch clock;
    const ChildProcess child{[&](const Channel& parent) { send_hashes(probes, parent); }};
    while (const auto hash =
               child.channel().receive([&] { return clock.seconds() > most_seconds; })) {
      if (hash->empty()) return "";
      fingerprint += (fingerprint.empty() ? "" : ".") + *hash;
    }
  } catch (const std::system_error&) {
    return "";  // no process could be started
  }
  return fingerprint;
}

// One episode of random legal actions. `steps` counts down those of all walks.
void walk(const AnyModel& model, Rng rng, int& steps, Digest& digest) {
  constexpr int kLongestWalk = 100;
  AnyValue state = model.sample_start(rng);
  for (int step = 0; step < kLongestWalk && steps > 0 && !model.terminal(state); ++step, --steps) {
    const AnyAction action = model.sample_action(state, rng);
    digest.add_all(model.action_numbers(action));
    if (!model.action_is_legal(state, action)) continue;
    auto [next, observation, reward] = model.step(state, action, rng);
    digest.add(reward);
    digest.add_all(model.observation_numbers(observation));
    if (model.abilities().likelihood && !model.terminal(next))
      digest.add(model.likelihood(action, next, observation));
    state = std::move(next);
  }
}

Probe walks(const AnyModel& model, int steps) {
  return [&model, steps](Digest& digest) {
    digest.add_all(std::array{static_cast<double>(model.action_count()), model.discount(),
                              model.reward_range().lower, model.reward_range().upper});
    for (int left = steps; left > 0; --left)
      add_outcome(digest, [&] { walk(model, Rng{0}.split(left), left, digest); });
  };
}

// Walks seldom reach a far goal, so the rows are read too: all, or an even sample of them.
void add_rows(const AnyModel& model, Digest& digest) {
  constexpr std::size_t kMostRows = 50'000;
  if (!model.abilities().finite_states) return;
  const bool is_explicit = model.abilities().explicit_model;
  const ExplicitView rows = is_explicit ? model.rows() : model.mdp();
  const auto add_entry = [&](Index index, double probability) {
    digest.add_word(index);
    digest.add(probability);
  };
  const std::size_t stride = (rows.state_count() * rows.action_count() / kMostRows) | 1U;
  for (std::size_t state = 0; state < rows.state_count(); state += stride) {
    for (Action action = 0; action < rows.action_count() && !rows.terminal(state); ++action) {
      if (!can_step(model, AnyModel::state_at(state), action)) continue;
      digest.add(rows.reward(state, action));
      rows.for_each_transition(state, action, add_entry);
      if (is_explicit) rows.for_each_observation(action, state, add_entry);
    }
  }
}

Probe episode(Player& player, int steps) {
  return [&player, steps](Digest& digest) {
    const TrialOptions options{.trial = static_cast<std::uint64_t>(steps), .most_steps = steps};
    for (const StepRecord& step : player.play(options, std::nullopt).steps) {
      digest.add_word(step.decision.action);
      digest.add_all(step.action_numbers);
      digest.add_word(static_cast<std::uint64_t>(step.decision.guarantee));
      digest.add_word(step.skipped ? 1 : 0);
      for (const auto& [lower, upper] : step.decision.bounds)
        digest.add_all(std::array{lower, upper});
    }
  };
}

}  // namespace

std::string model_fingerprint(const AnyModel& model) {
  return fingerprint_of({walks(model, 100), [&](Digest& digest) { add_rows(model, digest); },
                         walks(model, 2000), walks(model, 20'000)},
                        kProbingSeconds);
}

EpisodeOptions for_probes(EpisodeOptions options) {
  constexpr std::uint64_t kSimulations = 50;
  constexpr std::uint64_t kEdges = 20;
  const auto at_most = [](std::optional<std::uint64_t> given, std::uint64_t most) {
    return std::min(given.value_or(most), most);
  };
  Budget& budget = options.agent.budget;
  budget.seconds.reset();
  budget.simulations = at_most(budget.simulations, kSimulations);
  budget.edges = at_most(budget.edges, kEdges);
  if (auto& skip = options.agent.skip) {
    skip->seconds.reset();
    skip->edges = at_most(skip->edges, kEdges);
  }
  options.audit_edges = 0;
  return options;
}

std::string solver_fingerprint(Player& player, double most_seconds) {
  return fingerprint_of({episode(player, 1), episode(player, 3), episode(player, 8)}, most_seconds);
}

}  // namespace atpomdp::detail
