#include <atpomdp/python/detail/class_solver.hpp>

#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>

#include <atpomdp/python/detail/raised.hpp>
#include <atpomdp/python/detail/stream.hpp>

namespace atpomdp::python {
namespace {

// A budget's meter, for Python. It is empty once its decision is over, and its flag may be gone.
struct LentMeter {
  std::optional<BudgetMeter> meter;
};

Guarantee guarantee_named(const std::string& name) {
  for (const Guarantee guarantee : {Guarantee::certified, Guarantee::estimated}) {
    if (name == to_string(guarantee)) return guarantee;
  }
  return Guarantee::none;
}

template <class BeliefType>
class ClassSolver {
 public:
  ClassSolver(Handle model, nb::handle host) : model_{std::move(model)}, host_{host} {}

  void prepare(int horizon) {
    const WithGil gil;
    call_host("prepare", horizon);
  }

  void reset() {
    const WithGil gil;
    call_host("reset");
  }

  Decision plan(const BeliefType& belief, const Request& request) {
    const BudgetMeter meter{request.budget};
    const WithGil gil;
    const nb::object lent = nb::cast(LentMeter{meter});
    const auto take_back = [](LentMeter* loan) { loan->meter.reset(); };
    const std::unique_ptr<LentMeter, decltype(take_back)> loan{nb::inst_ptr<LentMeter>(lent)};
    nb::object last_step = nb::none();
    if (const auto& last = request.last_step)
      last_step = nb::make_tuple(model_.action_out(last->action),
                                 model_.observation_out(last->observation));
    const Budget& budget = request.budget;
    return decision_from(call_host("plan", converted(belief), request.horizon, Stream{request.rng},
                                   budget.seconds, budget.edges, budget.simulations, last_step,
                                   lent));
  }

 private:
  template <class... Arguments>
  nb::object call_host(const char* method, Arguments&&... arguments) const {
    return call_user(nb::getattr(host_.get(), method), std::forward<Arguments>(arguments)...);
  }

  [[nodiscard]] nb::object converted(const Belief& belief) const {
    return model_.belief_out(belief);
  }
  [[nodiscard]] nb::object converted(const ParticleBelief<AnyValue>& belief) const {
    return model_.particles_out(belief);
  }

  [[nodiscard]] Decision decision_from(nb::handle answer) const {
    const auto count = [&](const char* name) { return nb::cast<std::uint64_t>(answer.attr(name)); };
    Decision decision{.guarantee = guarantee_named(nb::cast<std::string>(answer.attr("guarantee"))),
                      .regret_bound = nb::cast<std::optional<double>>(answer.attr("regret_bound")),
                      .closed_edges = count("closed_edges"),
                      .simulations = count("simulations"),
                      .nodes = count("nodes"),
                      .bytes = count("bytes"),
                      .restricted = nb::cast<bool>(answer.attr("restricted"))};
    set_action(model_.model(), decision, model_.action_in(answer.attr("action")));
    const auto lower = nb::cast<ArrayIn<double>>(answer.attr("lower"));
    const auto upper = nb::cast<ArrayIn<double>>(answer.attr("upper"));
    for (std::size_t at = 0; at < std::min(lower.size(), upper.size()); ++at)
      decision.bounds.push_back({lower(at), upper(at)});
    return decision;
  }

  Handle model_;
  Kept host_;
};

}  // namespace

AnySolver<AnyModel> class_solver(const Handle& model, nb::handle host, bool is_exact) {
  if (is_exact) return ClassSolver<Belief>{model, host};
  return ClassSolver<ParticleBelief<AnyValue>>{model, host};
}

void bind_meter(nb::module_& module) {
  nb::class_<LentMeter>(module, "Meter").def("interrupted", [](const LentMeter& self) {
    return !self.meter || self.meter->interrupted();
  });
}

}  // namespace atpomdp::python
