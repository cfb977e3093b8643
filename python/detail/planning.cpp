// Agents, and `solve`.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>
#include <chrono>
#include <thread>

#include <atpomdp/catalog/detail/proofs.hpp>
#include <atpomdp/catalog/detail/solve_settings.hpp>
#include <atpomdp/catalog/detail/start.hpp>
#include <atpomdp/python/detail/bindings.hpp>
#include <atpomdp/python/detail/catalog.hpp>
#include <atpomdp/python/detail/handle.hpp>
#include <atpomdp/python/detail/output.hpp>
#include <atpomdp/python/detail/signals.hpp>
#include <atpomdp/python/detail/stream.hpp>

namespace atpomdp::python {
namespace {

using namespace nb::literals;

// A solver that threw may be in any state, so this makes it anew before it plans again.
class RenewedSolver {
 public:
  explicit RenewedSolver(std::function<AnySolver<AnyModel>()> make)
      : make_{std::move(make)}, solver_{make_()}, traits_{solver_->traits()} {}

  void prepare(int horizon) { solver_->prepare(horizon_ = horizon); }
  void reset() {
    if (solver_) solver_->reset();
  }
  void follow_step(const LastStep& step) {
    if (solver_) solver_->follow_step(step);
  }
  [[nodiscard]] detail::SolverTraits adapted_traits() const { return traits_; }
  [[nodiscard]] const detail::ExactSearch* exact_search() const {
    return solver_ ? solver_->exact_search() : nullptr;
  }

  template <class BeliefType>
  Decision plan(const BeliefType& belief, const Request& request) {
    try {
      if (solver_) return solver_->plan(belief, request);
      solver_ = make_();
      solver_->prepare(horizon_);
      solver_->reset();
      return solver_->plan(belief, request);
    } catch (...) {
      if (!traits_.follows_steps) solver_.reset();
      throw;
    }
  }

 private:
  std::function<AnySolver<AnyModel>()> make_;
  std::optional<AnySolver<AnyModel>> solver_;
  detail::SolverTraits traits_;
  int horizon_ = 1;
};

// The bytes of the lower bounds and then of the upper ones, which is quicker than two arrays.
nb::bytearray bounds_out(const std::vector<Interval>& bounds) {
  nb::bytearray bytes;
  bytes.resize(bounds.size() * sizeof(Interval));
  auto* numbers = static_cast<double*>(bytes.data());
  for (std::size_t at = 0; at < bounds.size(); ++at) {
    numbers[at] = bounds[at].lower;
    numbers[bounds.size() + at] = bounds[at].upper;
  }
  return bytes;
}

// A Record of _native.pyi.
nb::tuple record_of(const Handle& handle, const Decision& decision, bool skipped) {
  nb::object confidence = nb::none();
  if (const auto& sure = decision.confidence)
    confidence = nb::make_tuple(sure->error, sure->probability, sure->vacuous);
  return nb::make_tuple(handle.action_out(action_of(handle.model(), decision)),
                        bounds_out(decision.bounds), to_string(decision.guarantee),
                        decision.regret_bound, skipped, decision.restricted, decision.seconds,
                        decision.closed_edges, decision.simulations, decision.nodes, decision.bytes,
                        confidence);
}

class Pilot {
 public:
  // `declaration` is None, or that of the Python solver with this name.
  Pilot(Handle handle, const std::string& solver, nb::handle declaration, const nb::dict& settings,
        std::optional<int> steps, bool is_concurrent)
      : handle_{std::move(handle)} {
    std::shared_ptr<const Catalog> catalog = built_in_catalog();
    if (!declaration.is_none()) {
      const auto extended = std::make_shared<Catalog>();
      add_python_solver(*extended, declaration);
      catalog = extended;
    }
    const Parameters all =
        catalog->solver_table().complete(solver, parameters_from(settings), &warnings_);
    options_ = detail::read_agent_options(all, steps);
    options_.concurrent = is_concurrent;
    options_.budget.cancel = signals_.cancel();
    const auto make = [catalog, solver, all, model = handle_.model()] {
      return catalog->solver_table().make(solver, model, all);
    };
    catalog_ = catalog;
    solver_ = solver;
    settings_ = all;
    signals_.run([&] { agent_.emplace(handle_.model(), RenewedSolver{make}, options_); },
                 handle_.keeps_gil());
  }
  Pilot(const Pilot&) = delete;
  Pilot& operator=(const Pilot&) = delete;

  // The check's thread may be waiting for the GIL.
  ~Pilot() {
    const WithoutGil released{!handle_.keeps_gil()};
    agent_.reset();
  }

  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

  // It gives the warnings of one decision from there. An episode is taken to be still running.
  std::vector<std::string> reset(const Stream& stream, nb::handle belief, const nb::list& history,
                                 bool is_episode) {
    const Turn turn{*this};
    const AnyModel& model = handle_.model();
    detail::Start start;
    for (const nb::handle step : history)
      start.history.emplace_back(handle_.action_in(step[0]), handle_.observation_in(step[1]));
    if (!belief.is_none() && model.abilities().finite_states) {
      start.exact = handle_.belief_in(belief);
    } else if (!belief.is_none()) {
      start.particles = handle_.particles_in(belief);
    } else if (!start.history.empty()) {
      run([&] { start = detail::after_history(model, start.history, options_.filter_particles); });
    }
    phase_ = Phase::lost;
    const Rng rng = *stream.rng;
    run([&] {
      const auto exact = is_episode ? start.exact : detail::belief_to_decide_at(model, start);
      detail::begin_episode(*agent_, rng, exact, start);
    });
    phase_ = Phase::deciding;
    if (model.abilities().explicit_model) origin_ = detail::origin_of(model, start);
    return is_episode ? std::vector<std::string>{} : detail::start_warnings(model, start);
  }

  nb::tuple act() {
    const Turn turn{*this};
    expect(Phase::deciding, "act() needs observe() after the last action");
    Choice choice;
    try {
      run([&] { choice = agent_->act(); });
      // Python would raise as soon as this returns, and the caller would never see the action.
      if (PyErr_CheckSignals() != 0) throw nb::python_error{};
    } catch (...) {
      retract();
      throw;
    }
    phase_ = Phase::executing;
    decision_ = std::move(choice.decision);
    return record_of(handle_, decision_, choice.skipped);
  }

  void observe(nb::handle given) {
    const Turn turn{*this};
    expect(Phase::executing, "observe() needs act() first");
    const AnyValue observation = handle_.observation_in(given);
    phase_ = Phase::lost;
    run([&] {
      agent_->observe(observation);
      phase_ = Phase::deciding;
    });
    if (handle_.model().abilities().explicit_model)
      origin_.add(decision_.action, handle_.model().observation_index(observation));
  }

  nb::list skips() {
    const Turn turn{*this};
    expect(Phase::executing, "skips() needs act() first");
    wait_for_check();
    nb::list found;
    for (const Skip& skip : agent_->skips())
      found.append(nb::make_tuple(skip.observations, record_of(handle_, skip.decision, true)));
    return found;
  }

  void check_certifiable() const {
    detail::check_certifiable(catalog_->solver_table(), solver_, settings_);
  }

  // It gives the warnings.
  std::vector<std::string> save_certificate(const nb::bytes& path) {
    const Turn turn{*this};
    expect(Phase::executing, "save_certificate() needs act() first");
    check_certifiable();
    wait_for_check();
    const detail::MadeDecision made{.agent = *agent_,
                                    .decision = decision_,
                                    .skips = agent_->skips(),
                                    .origin = origin_,
                                    .memory = settings_.bytes("memory")};
    std::vector<std::string> warnings;
    write_to(path, signals_, [&](std::ostream& out) {
      warnings = detail::write_certificate(handle_.model(), made, signals_.cancel(), out);
    });
    return warnings;
  }

  nb::object belief() {
    const Turn turn{*this};
    const auto particles = agent_->belief();
    if (!handle_.model().abilities().finite_states) return handle_.particles_out(particles);
    std::vector<double> dense(handle_.model().mdp().state_count());
    for (const auto& [state, weight] : particles.particles())
      dense[AnyModel::state_index(state)] += weight;
    return to_array(std::move(dense));
  }

  std::uint64_t recoveries() {
    const Turn turn{*this};
    return agent_->recoveries();
  }

  void stop_check() {
    if (is_busy_) return;
    const Turn turn{*this};
    const WithoutGil released;
    agent_->stop_check();
  }

 private:
  enum class Phase { deciding, executing, lost };

  // Keeps a second caller out while the first has let go of the GIL.
  class Turn {
   public:
    explicit Turn(Pilot& pilot) : is_busy_{pilot.is_busy_} {
      if (std::exchange(is_busy_, true))
        throw std::logic_error{"this agent is busy; each thread needs an agent of its own"};
    }
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    ~Turn() { is_busy_ = false; }

   private:
    bool& is_busy_;
  };

  template <class Work>
  void run(const Work& work) {
    signals_.run(work, handle_.keeps_gil());
  }

  void expect(Phase phase, const char* otherwise) const {
    if (phase_ == Phase::lost)
      throw std::logic_error{"an exception cut the agent's last update short, so it needs reset()"};
    if (phase_ != phase) throw std::logic_error{otherwise};
  }

  void wait_for_check() {
    run([&] {
      for (const BudgetMeter meter{{.cancel = signals_.cancel()}}; agent_->is_checking();) {
        if (meter.interrupted()) return;
        std::this_thread::sleep_for(std::chrono::microseconds{100});
      }
    });
  }

  void retract() {
    const WithoutGil released{!handle_.keeps_gil()};
    agent_->retract();
  }

  Handle handle_;
  SignalPoller signals_;
  std::shared_ptr<const Catalog> catalog_;
  std::string solver_;
  Parameters settings_;
  AgentOptions options_;
  std::vector<std::string> warnings_;
  Phase phase_ = Phase::deciding;
  bool is_busy_ = false;
  detail::Origin origin_;  // of the agent's belief
  Decision decision_;      // the last
  std::optional<Agent<AnyModel>> agent_;
};

nb::tuple solve_model(const Handle& handle, nb::handle belief, const nb::dict& settings,
                      const std::optional<nb::bytes>& policy,
                      const std::optional<nb::bytes>& certificate) {
  const AnyModel& model = handle.model();
  detail::SolveOptions options = detail::read_solve_options(parameters_from(settings));
  const Belief start = belief.is_none() ? model.rows().start() : handle.belief_in(belief);
  SignalPoller signals;
  options.budget.cancel = signals.cancel();
  detail::Solution solution;
  signals.run([&] { solution = detail::solve(model.rows(), start, options); });
  const nb::tuple fields = nb::make_tuple(
      solution.value.lower, solution.value.upper, solution.action, options.horizon,
      solution.is_proved, solution.restricted, detail::to_string(solution.end), solution.seconds,
      solution.setup_seconds, solution.closed_edges, solution.bytes);
  std::vector<std::string> warnings = detail::solution_warnings(model, solution, belief.is_none());
  const detail::MadeSolution made{.belief = start, .options = options, .solution = solution};
  if (policy)
    write_to(*policy, signals, [&](std::ostream& out) { detail::write_policy(model, made, out); });
  if (certificate) {
    write_to(*certificate, signals, [&](std::ostream& out) {
      std::ranges::copy(detail::write_certificate(model, made, out), std::back_inserter(warnings));
    });
  }
  return nb::make_tuple(fields, warnings);
}

}  // namespace

void bind_planning(nb::module_& module) {
  nb::class_<Pilot>(module, "Pilot", nb::is_weak_referenceable())
      .def(nb::init<Handle, const std::string&, nb::handle, const nb::dict&, std::optional<int>,
                    bool>(),
           "model"_a, "solver"_a, "declaration"_a.none(), "settings"_a, "steps"_a.none(),
           "is_concurrent"_a)
      .def_prop_ro("warnings", &Pilot::warnings)
      .def("reset", &Pilot::reset, "rng"_a, "belief"_a.none(), "history"_a, "is_episode"_a)
      .def("act", &Pilot::act)
      .def("observe", &Pilot::observe, "observation"_a.none())
      .def("skips", &Pilot::skips)
      .def("check_certifiable", &Pilot::check_certifiable)
      .def("save_certificate", &Pilot::save_certificate, "path"_a)
      .def("belief", &Pilot::belief)
      .def("recoveries", &Pilot::recoveries)
      .def("stop_check", &Pilot::stop_check);
  module.def("solve", &solve_model, "model"_a, "belief"_a.none(), "settings"_a, "policy"_a.none(),
             "certificate"_a.none());
}

}  // namespace atpomdp::python
