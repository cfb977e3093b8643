#pragma once

#include <memory>
#include <utility>

#include <atpomdp/core/any_model.hpp>
#include <atpomdp/solvers/common/solver.hpp>

namespace atpomdp {
namespace detail {

class ExactSearch;
struct Node;

// What an agent must know of its solver.
struct SolverTraits {
  bool needs_exact_belief = false;
  double epsilon = 0;
  bool tail = false;
  bool all_actions = false;
  // It has follow_step(LastStep), which hears of every step of the episode and its history. It
  // learns nothing by planning, and must not be reset within an episode.
  bool follows_steps = false;
};

}  // namespace detail

// Holds any solver for one type of model, at one virtual call per decision.
template <PomdpModel Model>
class AnySolver {
 public:
  using Particles = ParticleBelief<typename Model::State>;

  using Traits = detail::SolverTraits;

  template <class Solver>
  requires(!std::same_as<Solver, AnySolver> &&
           (PlansOn<Solver, Particles> || (detail::MayBeFinite<Model> && PlansOn<Solver, Belief>)))
      AnySolver(Solver solver)
      : held_{std::make_unique<Holder<Solver>>(std::move(solver))} {}

  void prepare(int horizon) { held_->prepare(horizon); }
  void reset() { held_->reset(); }
  void follow_step(const LastStep& step) { held_->follow_step(step); }
  Decision plan(const Particles& belief, const Request& request) {
    return held_->plan(belief, request);
  }
  Decision plan(const Belief& belief, const Request& request) requires detail::MayBeFinite<Model> {
    return held_->plan(belief, request);
  }
  [[nodiscard]] Traits traits() const { return held_->traits(); }
  [[nodiscard]] const detail::Node* searched_tree() const { return held_->searched_tree(); }
  [[nodiscard]] const detail::ExactSearch* exact_search() const { return held_->exact_search(); }

 private:
  struct Interface {
    virtual ~Interface() = default;
    virtual void prepare(int horizon) = 0;
    virtual void reset() = 0;
    virtual void follow_step(const LastStep& step) = 0;
    virtual Decision plan(const Particles& belief, const Request& request) = 0;
    virtual Decision plan(const Belief& belief, const Request& request) = 0;
    [[nodiscard]] virtual Traits traits() const = 0;
    [[nodiscard]] virtual const detail::Node* searched_tree() const = 0;
    [[nodiscard]] virtual const detail::ExactSearch* exact_search() const = 0;
  };

  template <class Solver>
  struct Holder final : Interface {
    explicit Holder(Solver held) : solver{std::move(held)} {}

    void prepare(int horizon) override {
      if constexpr (requires { solver.prepare(horizon); }) solver.prepare(horizon);
    }
    void reset() override {
      if constexpr (requires { solver.reset(); }) solver.reset();
    }
    void follow_step(const LastStep& step) override {
      if constexpr (requires { solver.follow_step(step); }) solver.follow_step(step);
    }
    Decision plan(const Particles& belief, const Request& request) override {
      return plan_on(belief, request);
    }
    Decision plan(const Belief& belief, const Request& request) override {
      return plan_on(belief, request);
    }

    template <class BeliefType>
    Decision plan_on(const BeliefType& belief, const Request& request) {
      if constexpr (PlansOn<Solver, BeliefType>) {
        return solver.plan(belief, request);
      } else if constexpr (std::same_as<BeliefType, Belief> && detail::MayBeFinite<Model>) {
        return solver.plan(detail::as_particles<Model>(belief), request);
      } else {
        throw InputError{"this solver needs an exact belief, not particles"};
      }
    }

    [[nodiscard]] Traits traits() const override {
      if constexpr (requires { solver.adapted_traits(); }) return solver.adapted_traits();
      Traits traits{.needs_exact_belief = !PlansOn<Solver, Particles>};
      if constexpr (requires { solver.options().epsilon; })
        traits.epsilon = solver.options().epsilon;
      if constexpr (requires { solver.options().tail; }) traits.tail = solver.options().tail;
      if constexpr (requires { solver.all_actions(); }) traits.all_actions = solver.all_actions();
      traits.follows_steps = requires(Solver & own, const LastStep& step) {
        own.follow_step(step);
      };
      return traits;
    }
    [[nodiscard]] const detail::Node* searched_tree() const override {
      if constexpr (requires { solver.searched_tree(); }) return solver.searched_tree();
      return nullptr;
    }
    [[nodiscard]] const detail::ExactSearch* exact_search() const override {
      if constexpr (requires {
                      { solver.exact_search() } -> std::same_as<const detail::ExactSearch*>;
                    })
        return solver.exact_search();
      return nullptr;
    }

    Solver solver;
  };

  std::unique_ptr<Interface> held_;
};

}  // namespace atpomdp
