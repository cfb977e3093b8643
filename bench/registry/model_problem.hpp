#pragma once

#include <memory>
#include <utility>

#include <atpomdp/bench/episode/episode.hpp>
#include <atpomdp/bench/registry/registry.hpp>

namespace atpomdp::detail {

template <GenerativeModel Model>
class ModelProblem final : public Problem {
 public:
  explicit ModelProblem(Model model) : model_{std::move(model)} {
    if (model_.action_count() == 0) throw InputError{"a model needs at least one action"};
    if (!(model_.discount() >= 0 && model_.discount() <= 1))
      throw InputError{"the discount must be from 0 to 1"};
  }

  [[nodiscard]] std::type_index type() const override { return typeid(Model); }

  [[nodiscard]] ModelFacts facts() const override {
    ModelFacts facts{ExplicitModel<Model>     ? "explicit"
                     : LikelihoodModel<Model> ? "likelihood"
                                              : "generative",
                     {},
                     {},
                     model_.discount(),
                     model_.reward_range()};
    for (Action action = 0; action < model_.action_count(); ++action)
      facts.actions.push_back(action_name(model_, action));
    if constexpr (GridModel<Model>) facts.map = model_.map();
    if constexpr (SeesStart<Model>) {
      const Belief& start = model_.start();
      facts.start_is_seen = model_.start_given(start.entries().front().index).entries().size() <
                            start.entries().size();
    }
    return facts;
  }

  [[nodiscard]] std::optional<ExplicitView> view() const override {
    if constexpr (ExplicitModel<Model>) return ExplicitView{model_};
    return std::nullopt;
  }

  [[nodiscard]] std::string name_of_state(Index state) const override {
    if constexpr (ExplicitModel<Model>) return state_name(model_, state);
    return std::to_string(state);
  }

  [[nodiscard]] std::string name_of_observation(Index observation) const override {
    if constexpr (ExplicitModel<Model>) return observation_name(model_, observation);
    return "sample " + std::to_string(observation);
  }

  [[nodiscard]] std::unique_ptr<Player> player(const std::any& make_solver, const Case& which,
                                               const std::atomic<bool>* cancel) const override {
    EpisodeOptions options = episode_options(which.settings, which.steps);
    options.agent.budget.cancel = cancel;
    auto start = given_start(model_, *this, which.model, options.agent.filter_particles);
    const Stopwatch setup;
    auto solver = std::any_cast<const MakeSolver<Model>&>(make_solver)(model_, which.settings);
    return std::make_unique<Episodes<Model>>(model_, std::move(solver), options, which.steps,
                                             std::move(start), setup);
  }

 private:
  Model model_;
};

template <class Model>
std::unique_ptr<Problem> make_problem(Model model) {
  return std::make_unique<ModelProblem<Model>>(std::move(model));
}

}  // namespace atpomdp::detail
