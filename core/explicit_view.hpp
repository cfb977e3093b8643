#pragma once

#include <cstddef>
#include <vector>

#include <atpomdp/core/model.hpp>
#include <atpomdp/core/table_model.hpp>

namespace atpomdp {

// A reference to any explicit model, so that code over exact beliefs is compiled once. Like a
// span, it converts implicitly, and the model must outlive it.
class ExplicitView {
 public:
  template <ExplicitModel Model>
  ExplicitView(const Model& model)
      : model_{&model},
        calls_{&kCalls<Model>},
        states_{model.state_count()},
        actions_{model.action_count()},
        observations_{model.observation_count()},
        discount_{model.discount()},
        reward_range_{model.reward_range()} {
    if constexpr (std::same_as<Model, TableModel>) table_ = &model;
  }
  template <ExplicitModel Model>
  ExplicitView(const Model&&) = delete;

  [[nodiscard]] std::size_t state_count() const { return states_; }
  [[nodiscard]] std::size_t action_count() const { return actions_; }
  [[nodiscard]] std::size_t observation_count() const { return observations_; }
  [[nodiscard]] double discount() const { return discount_; }
  [[nodiscard]] Interval reward_range() const { return reward_range_; }
  [[nodiscard]] Belief start() const { return calls_->start(model_); }

  [[nodiscard]] bool terminal(Index state) const {
    return table_ != nullptr ? table_->terminal(state) : calls_->terminal(model_, state);
  }
  [[nodiscard]] double reward(Index state, Action action) const {
    return table_ != nullptr ? table_->reward(state, action)
                             : calls_->reward(model_, state, action);
  }

  // Calls visit(next, probability) for each successor.
  template <class Visit>
  void for_each_transition(Index state, Action action, Visit visit) const {
    if (table_ == nullptr) return calls_->transitions(model_, state, action, sink(visit));
    for (const auto& [next, probability] : table_->transitions(state, action))
      visit(next, probability);
  }

  // Calls visit(observation, probability) for each observation that `next` can give.
  template <class Visit>
  void for_each_observation(Action action, Index next, Visit visit) const {
    if (table_ == nullptr) return calls_->observations(model_, next, action, sink(visit));
    for (const auto& [seen, probability] : table_->observations(action, next))
      visit(seen, probability);
  }

 private:
  struct Sink {
    void* visit;
    void (*call)(void*, Index, double);
  };

  struct Calls {
    Belief (*start)(const void*);
    bool (*terminal)(const void*, Index);
    double (*reward)(const void*, Index, Action);
    void (*transitions)(const void*, Index, Action, Sink);
    void (*observations)(const void*, Index, Action, Sink);
  };

  template <class Visit>
  static Sink sink(Visit& visit) {
    return {&visit, [](void* target, Index index, double probability) {
              (*static_cast<Visit*>(target))(index, probability);
            }};
  }

  template <class Model>
  static const Model& as(const void* model) {
    return *static_cast<const Model*>(model);
  }

  template <class Model>
  static constexpr Calls kCalls{
      [](const void* model) -> Belief { return as<Model>(model).start(); },
      [](const void* model, Index state) -> bool { return as<Model>(model).terminal(state); },
      [](const void* model, Index state, Action action) -> double {
        return as<Model>(model).reward(state, action);
      },
      [](const void* model, Index state, Action action, Sink out) {
        for (const Entry& entry : as<Model>(model).transitions(state, action)) {
          out.call(out.visit, entry.index, entry.probability);
        }
      },
      [](const void* model, Index next, Action action, Sink out) {
        for (const Entry& entry : as<Model>(model).observations(action, next)) {
          out.call(out.visit, entry.index, entry.probability);
        }
      }};

  const void* model_;
  const Calls* calls_;
  const TableModel* table_ = nullptr;  // stored rows are read inline
  std::size_t states_;
  std::size_t actions_;
  std::size_t observations_;
  double discount_;
  Interval reward_range_;
};

}  // namespace atpomdp
