#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <span>

#include <atpomdp/core/any_model.hpp>
#include <atpomdp/solvers/common/allowed_actions.hpp>

// Draws actions, numbered or continuous, from a Complete model.
namespace atpomdp::detail {

[[noreturn]] void refuse_state_with_no_legal_action();

// Any legal action, as the model draws them.
template <class Completed, class State>
auto draw_legal_action(const Completed& model, const State& state, Rng& rng) {
  // A state with one legal action in ten thousand is missed once in e^100 calls.
  constexpr int kMostDraws = 1'000'000;
  for (int draws = 0; draws < kMostDraws; ++draws) {
    auto action = model.sample_action(state, rng);
    if (model.action_is_legal(state, action)) return action;
  }
  refuse_state_with_no_legal_action();
}

// The same among the preferred ones, if there are any.
template <class Completed, class State, class History>
auto draw_preferred_action(const Completed& model, const State& state, const History& history,
                           Rng& rng) {
  using Drawn = decltype(model.sample_action(state, rng));
  if (!model.abilities().preferred_actions) return draw_legal_action(model, state, rng);
  if constexpr (std::is_same_v<Drawn, Action> || std::is_same_v<Drawn, AnyAction>) {
    // A reservoir, filled from up to 64 actions at a time so that most models need one draw.
    const auto actions = static_cast<Action>(model.action_count());
    std::optional<Action> chosen;
    for (Action first = 0, found = 0; first < actions; first += 64) {
      std::array<Action, 64> preferred;  // NOLINT(cppcoreguidelines-pro-type-member-init)
      Action count = 0;
      for (Action action = first; action < std::min(actions, first + 64); ++action) {
        preferred[count] = action;
        count += model.action_is_legal(state, action) &&
                 model.action_is_preferred(state, history, action);
      }
      if (count == 0) continue;
      if (const Action place = rng.below(found += count); place < count) chosen = preferred[place];
    }
    if (chosen) return Drawn{*chosen};
  }
  // Continuous actions cannot be listed, so a few draws stand for them all.
  constexpr int kDraws = 16;
  for (int draws = 0; model.abilities().continuous_actions && draws < kDraws; ++draws) {
    Drawn action = draw_legal_action(model, state, rng);
    if (model.action_is_preferred(state, history, action)) return action;
  }
  return draw_legal_action(model, state, rng);
}

// An action from draw(state), for states of a belief over live ones, that the whole belief allows.
// Gives nothing if many tries find none, and the belief then counts as a dead end.
template <class Completed, class State, class Draw>
auto draw_allowed_action(const Completed& model, std::span<const Particle<State>> belief, Rng& rng,
                         Draw draw) -> std::optional<std::invoke_result_t<Draw, const State&>> {
  constexpr int kTries = 100;
  for (int tries = 0; tries < kTries; ++tries) {
    auto action = draw(draw_state(belief, rng));
    if (is_allowed(model, belief, action)) return action;
  }
  return std::nullopt;
}

// A continuous action to answer with: an allowed one, or at a dead end one that some state of the
// belief allows. `live` is the belief without its terminal states.
template <class Completed, class State>
auto draw_for_belief(const Completed& model, const ParticleBelief<State>& belief,
                     std::span<const Particle<State>> live, Rng& rng) {
  if (live.empty()) return model.sample_action(belief.particles().front().state, rng);
  const auto draw = [&](const State& state) { return draw_legal_action(model, state, rng); };
  auto allowed = draw_allowed_action(model, live, rng, draw);
  return allowed ? std::move(*allowed) : draw(draw_state(live, rng));
}

}  // namespace atpomdp::detail
