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
        "it was made for another model, whose start, discount, probabilities or rewards differ "
        "from this one's"};
  }
  start_ = Belief{graph_.start};
  check_belief(start_, rows.state_count());
  is_for_start_ = are_alike(start_, rows.start());
}

void PolicyPlayer::reset() {
  node_ = 0;
  recalled_.clear();
}

// A graph that was made for a later belief starts there.
void PolicyPlayer::recall(const LastStep& step) {
  if (is_for_start_) recalled_.push_back(step);
}

Decision PolicyPlayer::plan(const Belief& belief, const Request& request) {
  const ExplicitView rows = model_.rows();
  check_belief(belief, rows.state_count());
  std::vector values =
      vectors_ ? vectors_->values(belief) : std::vector(rows.action_count(), kUnknown);
  const std::optional<Action> chosen =
      vectors_ ? std::nullopt : std::optional{follow(belief, request)};
  const AllowedActions allowed{rows, belief.entries()};
  if (allowed.is_dead_end()) return allowed.last_resort();
  allowed.strike_others(values);
  Decision decision = decide_by_value(values);
  // Its lower bound counts an illegal action as worse than any other course, so any other will do.
  if (chosen && allowed.contains(*chosen)) decision.action = *chosen;
  decision.restricted = allowed.restricted();
  return decision;
}

Action PolicyPlayer::follow(const Belief& belief, const Request& request) {
  if (request.last_step) {
    advance(*request.last_step);
    return graph_.nodes[node_].action;
  }
  node_ = 0;
  if (recalled_.empty()) check_start(belief);
  for (const LastStep& step : recalled_) {
    if (const Action own = graph_.nodes[node_].action; own != step.action.number) {
      throw InputError{
          fmt::format(
              "the history leaves the policy: its step {} is '{}', where the policy takes '{}'",
              &step - recalled_.data() + 1, model_.action_name(step.action),
              model_.action_name(own)),
          "history"};
    }
    advance(step);
  }
  recalled_.clear();
  return graph_.nodes[node_].action;
}

void PolicyPlayer::advance(const LastStep& step) {
  node_ = graph_.nodes[node_].after(static_cast<Index>(model_.observation_index(step.observation)));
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
