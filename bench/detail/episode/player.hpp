#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include <atpomdp/bench/detail/episode/auditor.hpp>
#include <atpomdp/bench/detail/episode/controlled_return.hpp>
#include <atpomdp/bench/detail/episode/start.hpp>
#include <atpomdp/catalog/catalog.hpp>

namespace atpomdp::detail {

// The first decision of an episode, with what a check after it finds.
struct FirstDecision {
  Decision decision;
  std::vector<Skip> skips;
  double check_seconds = 0;
  double setup_seconds = 0;
  const Node* tree = nullptr;  // owned by the player
};

// Plays one solver's agent against one model.
class Player {
 public:
  // The case's settings are complete.
  Player(const Catalog& catalog, AnyModel model, const Case& which, const EpisodeOptions& options);

  FirstDecision decide(std::uint64_t seed);
  // With `control`, the record has a controlled return.
  TrialRecord play(const TrialOptions& options, const std::optional<ControlValues>& control);

  [[nodiscard]] const Start& start() const { return start_; }
  [[nodiscard]] const Agent<AnyModel>& agent() const { return agent_; }

 private:
  AnyValue begin(Rng world, const Rng& mind, const std::optional<ControlValues>& control);
  AnyValue play_step(int step, const AnyValue& state, Rng world, bool trace, StepRecord& row);
  [[nodiscard]] double overrun(const StepRecord& row) const;
  [[nodiscard]] std::vector<CellProbability> belief_by_cell() const;

  AnyModel model_;
  EpisodeOptions options_;
  int steps_;
  Start start_;
  Stopwatch setup_;
  Agent<AnyModel> agent_;
  double setup_seconds_;
  std::optional<Auditor> auditor_;
  std::optional<ControlledReturn> controlled_;  // of the episode that is being played
};

}  // namespace atpomdp::detail
