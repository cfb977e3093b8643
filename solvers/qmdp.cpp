#include <atpomdp/solvers/qmdp.hpp>

#include <atpomdp/core/detail/meter.hpp>

namespace atpomdp {

Qmdp::Qmdp(const ExplicitView& model, const QmdpOptions& options)
    : model_{model}, table_{model, {.threads = options.threads, .memory = options.memory}} {}

Decision Qmdp::plan(const Belief& belief, const Request& request) {
  detail::check_belief(belief, model_.state_count());
  prepare(request.horizon);
  const detail::Stopwatch watch;
  std::vector<double> values(model_.action_count());
  table_.expect(request.horizon, belief.entries(), values);
  Decision decision = decide_by_value(values);
  decision.seconds = watch.seconds();
  return decision;
}

}  // namespace atpomdp
