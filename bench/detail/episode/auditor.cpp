#include <atpomdp/bench/detail/episode/auditor.hpp>

#include <atpomdp/solvers/exact/detail/audit.hpp>

namespace atpomdp::detail {

Auditor::Auditor(const ExplicitView& model, const EpisodeOptions& options,
                 const AtExactOptions& standard)
    : model_{model}, options_{options}, solver_{model, standard} {}

void Auditor::begin(Belief start) {
  belief_ = std::move(start);
  solver_.reset();
}

int Auditor::judge(const Choice& choice, int step) {
  if (options_.audit == Audit::skips && !choice.skipped) return -1;
  const Request request{
      .horizon = options_.agent.horizon_at(step),
      .budget = {.edges = options_.audit_edges, .cancel = options_.agent.budget.cancel}};
  const std::optional<bool> optimal = audit(solver_, belief_, choice.decision.action, request);
  return optimal ? static_cast<int>(*optimal) : -1;
}

void Auditor::observe(Action action, Index observation) {
  belief_ = while_running(model_, update(model_, belief_, action, observation));
}

}  // namespace atpomdp::detail
