#include <atpomdp/catalog/detail/proofs.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <map>

#include <atpomdp/catalog/detail/model_facts.hpp>
#include <atpomdp/core/bayes.hpp>
#include <atpomdp/core/detail/error_budget.hpp>
#include <atpomdp/solvers/certificates/detail/certify.hpp>
#include <atpomdp/solvers/policy/detail/completion.hpp>

namespace atpomdp::detail {
namespace {

// A checker cannot follow a history into underflow.
constexpr double kLeastInHistory = 1e-270;

// The belief that an agent has after one more step, if a checker can work it out too.
std::optional<Belief> checkable_step(const ExplicitView& model, const Belief& belief, Action action,
                                     Index observation) {
  std::vector<Entry> joint;
  for (const Entry& from : belief.entries()) {
    model.for_each_transition(from.index, action, [&](Index next, double moved) {
      model.for_each_observation(action, next, [&](Index seen, double sensed) {
        if (seen == observation) joint.push_back({next, from.probability * moved * sensed});
      });
    });
  }
  const auto is_held = [](const Entry& entry) { return entry.probability > kLeastInHistory; };
  if (joint.empty() || !std::ranges::all_of(joint, is_held)) return std::nullopt;
  return while_running(model, update(model, belief, action, observation));
}

// The origin if it leads to the belief, and otherwise the belief itself.
Origin checked_origin(const ExplicitView& model, Origin origin, const Belief& belief) {
  std::optional<Belief> reached = origin.belief.value_or(model.start());
  for (const auto& [action, observation] : origin.history) {
    if (reached) reached = checkable_step(model, *reached, action, observation);
  }
  const bool leads_there = reached && origin.history.size() <= Origin::kLongestHistory &&
                           agree_within(kTieError, reached->entries(), belief.entries());
  if (!leads_there) origin = {.belief = belief};
  if (origin.belief == model.start()) origin.belief.reset();
  return origin;
}

// Each skip's claim is at the belief that its observations lead to. Its prefixes come before it.
void add_skips(const ExplicitView& model, const MadeDecision& made, std::vector<Claim>& claims,
               std::vector<Origin>& origins) {
  std::map<std::vector<Index>, std::size_t> places{{{}, 0}};
  for (const auto& [observations, decision] : made.skips) {
    const auto prefix = places.find({observations.begin(), observations.end() - 1});
    if (prefix == places.end() || !decision.regret_bound) continue;
    const Claim before = claims[prefix->second];
    Origin origin = origins[prefix->second];
    origin.history.emplace_back(before.action, observations.back());
    std::optional<Belief> belief =
        checkable_step(model, before.belief, before.action, observations.back());
    if (!belief) {
      try {
        origin = {.belief = belief = while_running(
                      model, update(model, before.belief, before.action, observations.back()))};
      } catch (const InputError&) {
        continue;  // the `ratio` rule also covers sequences that cannot come
      }
    }
    places[observations] = claims.size();
    const int horizon = made.agent.horizon_in(static_cast<int>(observations.size()));
    claims.push_back({.belief = *belief,
                      .steps = before.steps == kInfiniteHorizon ? kInfiniteHorizon : horizon,
                      .action = decision.action,
                      .regret_bound = *decision.regret_bound});
    origins.push_back(std::move(origin));
  }
}

std::vector<std::string> write_claims(const AnyModel& model, const Evidence& evidence,
                                      std::span<const Claim> claims,
                                      std::span<const Origin> origins, std::ostream& out) {
  const bool is_restricted = model.rows().has_legal_actions() && !evidence.options.all_actions;
  const Certificate certificate = certify(evidence, claims);
  write_certificate(model, certificate, origins, is_restricted, out);
  std::vector<std::string> warnings;
  if (std::ranges::any_of(certificate.claims, &Certificate::Proved::is_weakened))
    warnings.emplace_back(
        "the certificate claims less than the answer, since no more could be proved");
  if (is_restricted) {
    warnings.emplace_back(
        "the certificate is about legal actions, so check it against the model that is exported "
        "with --forfeit (forfeit=True)");
  }
  return warnings;
}

Evidence evidence_of(const AnyModel& model, const MadeSolution& made) {
  return {.model = model.rows(),
          .search = made.solution.search.get(),
          .options = {.threads = made.options.threads,
                      .memory = made.options.memory,
                      .all_actions = made.options.all_actions},
          .cancel = made.options.budget.cancel};
}

Claim claim_of(const MadeSolution& made) {
  const Solution& solution = made.solution;
  if (!solution.action)
    throw InputError{"set-up did not finish, so there is no policy or certificate; allow more time",
                     "time"};
  return {.belief = made.belief,
          .steps = made.options.horizon.value_or(kInfiniteHorizon),
          .action = *solution.action,
          .regret_bound = solution.regret_bound,
          .value = solution.value};
}

}  // namespace

void check_certifiable(const SolverTable& solvers, const std::string& solver,
                       const Parameters& settings) {
  if (solver != "at-exact" && solver != "exact" &&
      (solver != "aems2" || solvers.was_replaced(solver))) {
    throw InputError{fmt::format("a certificate needs true bounds, which '{}' lacks; at-exact, "
                                 "exact and aems2 have them",
                                 solver),
                     "certificate"};
  }
  if (settings.has("skip") && settings.text("skip") == "published")
    throw InputError{"the published skipping rule is unsound, so it has no certificate", "skip"};
}

Origin origin_of(const AnyModel& model, const Start& start) {
  Origin origin;
  for (const auto& [action, observation] : start.history)
    origin.add(action.number, model.observation_index(observation));
  if (origin.history.empty()) origin.belief = start.exact;
  return origin;
}

std::vector<std::string> write_certificate(const AnyModel& model, const MadeDecision& made,
                                           const std::atomic<bool>* cancel, std::ostream& out) {
  if (!made.decision.regret_bound) throw InputError{kNoAgreement};
  const SolverTraits traits = made.agent.solver().traits();
  const ExplicitView rows =
      (traits.all_actions ? model.rows() : model.rows().forfeiting()).rescaled();
  std::vector<Claim> claims{{.belief = made.agent.exact_belief(),
                             .steps = traits.tail ? kInfiniteHorizon : made.agent.horizon_in(0),
                             .action = made.decision.action,
                             .regret_bound = *made.decision.regret_bound}};
  std::vector origins{checked_origin(rows, made.origin, claims.front().belief)};
  add_skips(rows, made, claims, origins);
  const Evidence evidence{.model = model.rows(),
                          .search = made.agent.solver().exact_search(),
                          .options = {.memory = made.memory, .all_actions = traits.all_actions},
                          .cancel = cancel};
  return write_claims(model, evidence, claims, origins, out);
}

std::vector<std::string> write_certificate(const AnyModel& model, const MadeSolution& made,
                                           std::ostream& out) {
  if (!made.solution.is_proved) throw InputError{kNoAgreement};
  const Claim claim = claim_of(made);
  const Origin origin = checked_origin(model.rows(), {}, made.belief);
  return write_claims(model, evidence_of(model, made), {&claim, 1}, {&origin, 1}, out);
}

void write_policy(const AnyModel& model, const MadeSolution& made, std::ostream& out) {
  StoredPolicy policy{.model = digest_of(model.rows()),
                      .horizon = made.options.horizon,
                      .lower = made.solution.value.lower,
                      .start = {made.belief.entries().begin(), made.belief.entries().end()},
                      .actions = action_names(model),
                      .nodes = completed(policy_behind(evidence_of(model, made), claim_of(made)))};
  for (Index observation = 0; observation < model.rows().observation_count(); ++observation)
    policy.observations.push_back(name_of_observation(model, observation));
  write_policy(policy, out);
}

}  // namespace atpomdp::detail
