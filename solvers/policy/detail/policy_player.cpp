#include <atpomdp/solvers/policy/detail/policy_player.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <utility>

#include <atpomdp/core/bayes.hpp>
#include <atpomdp/core/detail/text.hpp>
#include <atpomdp/solvers/common/allowed_actions.hpp>

namespace atpomdp::detail {
namespace {

// As closely as a model's digest compares.
bool are_alike(const Belief& one, const Belief& other) {
  return std::ranges::equal(one.entries(), other.entries(),
                            [](const Entry& first, const Entry& second) {
                              return first.index == second.index &&
                                     std::abs(first.probability - second.probability) <= 1e-6;
                            });
}

}  // namespace

PolicyPlayer::PolicyPlayer(AnyModel model, const PolicyOptions& options)
    : model_{std::move(model)} {
  std::string text;
  try {
    text = read_text(options.file);
  } catch (const InputError& error) {
    throw InputError{error.what(), "policy_file"};
  }
  try {
    read(text);
  } catch (const InputError& error) {
    throw InputError{fmt::format("cannot play '{}': {}", options.file, error.what()),
                     "policy_file"};
  }
}

// The content tells the format.
void PolicyPlayer::read(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\n");
  if (first == std::string_view::npos) throw InputError{"it is empty"};
  if (text[first] == '<') {
    vectors_ = AlphaPolicy::of_sarsop(text, model_);
    return;
  }
  if (text[first] >= '0' && text[first] <= '9') {
    vectors_ = AlphaPolicy::of_pomdp_solve(text, model_);
    return;
  }
  if (text[first] != '{')
    throw InputError{"it is not a policy of `solve`, SARSOP's .policy, or pomdp-solve's .alpha"};
  graph_ = parse_policy(text);
  const ExplicitView rows = model_.rows();
  if (graph_.actions.size() != rows.action_count() ||
      graph_.observations.size() != rows.observation_count()) {
    throw InputError{
        fmt::format("it was made for another model, with {} actions and {} observations; this one "
                    "has {} and {}",
                    graph_.actions.size(), graph_.observations.size(), rows.action_count(),
                    rows.observation_count())};
  }
  if (graph_.model != digest_of(rows)) {
    throw InputError{
        "it was made for another model, whose start, discount, probabilities, rewards or legal "
        "actions differ from this one's"};
  }
  start_ = Belief{graph_.start};
  check_belief(start_, rows.state_count());
  is_for_start_ = are_alike(start_, rows.start());
}

void PolicyPlayer::reset() { place_ = {}; }

// A graph that was made for a later belief starts there, whatever led to it.
void PolicyPlayer::follow_step(const LastStep& step) {
  if (vectors_ || (!place_.has_planned && !is_for_start_)) return;
  const StoredPolicy::Node& node = graph_.nodes[place_.node];
  ++place_.steps;
  if (!place_.has_planned && place_.fault.empty() && step.action.number != node.action) {
    place_.fault = fmt::format(
        "the history leaves the policy: its step {} is '{}', where the policy takes '{}'",
        place_.steps, model_.action_name(step.action), model_.action_name(node.action));
  }
  place_.node = node.after(static_cast<Index>(model_.observation_index(step.observation)));
  place_.has_planned_here = false;
}

Decision PolicyPlayer::plan(const Belief& belief, const Request& request) {
  const ExplicitView rows = model_.rows();
  check_belief(belief, rows.state_count());
  std::vector values =
      vectors_ ? vectors_->values(belief) : std::vector(rows.action_count(), kUnknown);
  const std::optional<Action> chosen =
      vectors_ ? std::nullopt : std::optional{graph_action(belief, request)};
  const AllowedActions allowed{rows, belief.entries()};
  if (allowed.is_dead_end()) return allowed.last_resort();
  allowed.strike_others(values);
  Decision decision = decide_by_value(values);
  // Its lower bound counts an illegal action as worse than any other course, so any other will do.
  if (chosen && allowed.contains(*chosen)) decision.action = *chosen;
  decision.restricted = allowed.restricted();
  return decision;
}

Action PolicyPlayer::graph_action(const Belief& belief, const Request& request) {
  // With no agent, only the request tells of a step.
  if (request.last_step && place_.has_planned_here) follow_step(*request.last_step);
  if (!place_.fault.empty()) throw InputError{place_.fault, "history"};
  if (place_.steps == 0) check_start(belief);
  place_.has_planned = place_.has_planned_here = true;
  return graph_.nodes[place_.node].action;
}

// An episode's agent also knows that it is running, and sees the visible part of the start.
void PolicyPlayer::check_start(const Belief& belief) const {
  const auto is_like = [&](const Belief& start) {
    return are_alike(while_running(model_.rows(), belief), while_running(model_.rows(), start));
  };
  if (is_like(start_) ||
      (is_for_start_ && is_like(model_.start_given(belief.entries().front().index))))
    return;
  throw InputError{
      "a policy graph must begin at the belief that it was made for, or after a history of its own "
      "actions",
      "belief"};
}

}  // namespace atpomdp::detail
