#pragma once

#include <optional>
#include <utility>
#include <vector>

#include <atpomdp/bench/detail/episode/trial.hpp>
#include <atpomdp/core/any_model.hpp>

namespace atpomdp::detail {

// Where a decision or an episode starts. It has no belief unless the user gives one, or a history.
struct Start {
  std::optional<Belief> exact{};  // for a model with finite states
  std::optional<ParticleBelief<AnyValue>> particles{};
  std::vector<std::pair<AnyAction, AnyValue>> history{};
};

// Throws ModelError, with `history` or `belief` as its key.
Start given_start(const AnyModel& model, const ModelSpec& spec, std::size_t particles);

}  // namespace atpomdp::detail
