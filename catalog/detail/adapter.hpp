#pragma once

#include <memory>
#include <utility>

#include <atpomdp/solvers/common/any_solver.hpp>

namespace atpomdp::detail {

// Lets a solver for `Inner` serve `Outer`, where one is a model's own type and the other AnyModel.
// It converts the particles once for each decision. An exact belief passes straight through.
template <class Outer, class Inner>
class Adapter {
 public:
  // `limits` apply where a request sets none.
  Adapter(AnySolver<Inner> inner, const Budget& limits)
      : inner_{std::move(inner)}, limits_{limits} {}
  // Keeps the model that the solver refers to.
  Adapter(std::shared_ptr<const AnyModel> model, AnySolver<Inner> inner)
      : model_{std::move(model)}, inner_{std::move(inner)} {}

  void prepare(int horizon) { inner_.prepare(horizon); }
  void reset() { inner_.reset(); }
  void follow_step(const LastStep& step) { inner_.follow_step(step); }

  Decision plan(const ParticleBelief<typename Outer::State>& belief, const Request& request) {
    if constexpr (std::same_as<Outer, Inner>) {
      return inner_.plan(belief, limited(request));
    } else if constexpr (std::same_as<Inner, AnyModel>) {
      return inner_.plan(belief.converted(AnyValue::of<typename Outer::State>), limited(request));
    } else {
      const auto unwrap = [](const AnyValue& state) { return state.get<typename Inner::State>(); };
      return inner_.plan(belief.converted(unwrap), limited(request));
    }
  }
  Decision plan(const Belief& belief, const Request& request) requires MayBeFinite<Inner> {
    return inner_.plan(belief, limited(request));
  }

  [[nodiscard]] SolverTraits adapted_traits() const { return inner_.traits(); }
  [[nodiscard]] const Node* searched_tree() const { return inner_.searched_tree(); }
  [[nodiscard]] const ExactSearch* exact_search() const { return inner_.exact_search(); }

 private:
  [[nodiscard]] Request limited(Request request) const {
    Budget& budget = request.budget;
    if (!budget.seconds) budget.seconds = limits_.seconds;
    if (!budget.edges) budget.edges = limits_.edges;
    if (!budget.simulations) budget.simulations = limits_.simulations;
    return request;
  }

  std::shared_ptr<const AnyModel> model_;
  AnySolver<Inner> inner_;
  Budget limits_;
};

}  // namespace atpomdp::detail
