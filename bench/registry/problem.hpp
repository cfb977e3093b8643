#pragma once

#include <any>
#include <memory>
#include <optional>
#include <string>
#include <typeindex>
#include <vector>

#include <atpomdp/bench/episode/trial_runner.hpp>
#include <atpomdp/core/explicit_view.hpp>
#include <atpomdp/solvers/skipping/skip.hpp>

namespace atpomdp::detail {

struct Node;

// The first decision of an episode, with what a check after it finds.
struct FirstDecision {
  Decision decision;
  std::vector<Skip> skips;
  double check_seconds = 0;
  double setup_seconds = 0;
  const Node* tree = nullptr;  // owned by the player
};

// One solver on one model, whatever their types.
class Player {
 public:
  virtual ~Player() = default;
  virtual FirstDecision decide(std::uint64_t seed) = 0;
  virtual TrialRecord play(const TrialOptions& options) = 0;
};

struct ModelFacts {
  std::string kind;  // the highest layer of the model concepts that it meets
  std::vector<std::string> actions;
  std::vector<std::string> map;
  double discount = 1;
  Interval rewards;
  bool start_is_seen = false;  // part of the start state is known to the agent, and varies
};

// A loaded model, whatever its type.
class Problem {
 public:
  virtual ~Problem() = default;

  [[nodiscard]] virtual std::type_index type() const = 0;
  [[nodiscard]] virtual ModelFacts facts() const = 0;
  // Only an explicit model has a view, and names for numbered states and observations.
  [[nodiscard]] virtual std::optional<ExplicitView> view() const = 0;
  [[nodiscard]] virtual std::string name_of_state(Index state) const = 0;
  [[nodiscard]] virtual std::string name_of_observation(Index observation) const = 0;

  // `make_solver` is the registry's entry for this type, and the case's settings are complete.
  // The player refers to this problem.
  [[nodiscard]] virtual std::unique_ptr<Player> player(const std::any& make_solver,
                                                       const Case& which,
                                                       const std::atomic<bool>* cancel) const = 0;
};

}  // namespace atpomdp::detail
