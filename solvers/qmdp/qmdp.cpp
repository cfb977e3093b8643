#include <atpomdp/solvers/qmdp/qmdp.hpp>

#include <atpomdp/solvers/common/allowed_actions.hpp>

namespace atpomdp {

Qmdp::Qmdp(const ExplicitView& model, const QmdpOptions& options)
    : model_{model},
      table_{model.forfeiting(), {.threads = options.threads, .memory = options.memory}} {}

Decision Qmdp::plan(const Belief& belief, const Request& request) {
  detail::check_belief(belief, model_.state_count());
  prepare(request.horizon);
  const detail::Stopwatch watch;
  const AllowedActions allowed{model_, belief.entries()};
  if (allowed.is_dead_end()) return allowed.last_resort();
  std::vector<double> values(model_.action_count());
  table_.expect(request.horizon, belief.entries(), values);
  allowed.strike_others(values);
  Decision decision = decide_by_value(values);
  decision.restricted = allowed.restricted();
  decision.seconds = watch.seconds();
  return decision;
}

}  // namespace atpomdp
