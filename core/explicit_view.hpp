#pragma once

#include <cstddef>
#include <vector>

#include <atpomdp/core/detail/check_model.hpp>
#include <atpomdp/core/detail/model_checks.hpp>
#include <atpomdp/core/table_model.hpp>

namespace atpomdp {

// A reference to any explicit model, so that code over exact beliefs is compiled once. Like a
// span, it converts implicitly, and the model must outlive it.
class ExplicitView {
 public:
  template <ExplicitModel Model>
  ExplicitView(const Model& model)
      : ExplicitView{model, kCalls<Model, false>, model.observation_count()} {
    if constexpr (std::same_as<Model, TableModel>) table_ = sensor_ = &model;
  }
  template <ExplicitModel Model>
  ExplicitView(const Model&&) = delete;

  // The model's MDP: its states, transitions and rewards, with each state as its own observation.
  template <FiniteStateModel Model>
  static ExplicitView fully_observed(const Model& model) {
    ExplicitView view{model, kCalls<Model, true>, model.state_count()};
    if constexpr (std::same_as<Model, TableModel>) view.table_ = &model;
    return view;
  }

  // The model in which an illegal action forfeits: it ends the episode, and pays less than any
  // other course could. So no optimal policy takes one where it can tell that it is illegal.
  [[nodiscard]] ExplicitView forfeiting() const;

  // The model with each row scaled to sum to 1, if some are off by more than rounding, as rows in
  // single precision are. Of a large model it looks at a sample.
  [[nodiscard]] ExplicitView rescaled() const;

  [[nodiscard]] bool has_legal_actions() const { return has_legal_actions_; }
  [[nodiscard]] bool action_is_legal(Index state, Action action) const {
    return !has_legal_actions_ || calls_->legal(model_, state, action);
  }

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
    if (table_ != nullptr) return table_->reward(state, action);
    if (is_undefined(state, action)) return terminal(state) ? 0 : reward_range_.lower;
    const double paid = calls_->reward(model_, state, action);
    // A range need not hold the 0 that a terminal state pays.
    return paid == 0 ? paid : detail::checked_reward(paid, reward_range_);
  }

  // Calls visit(next, probability) for each successor.
  template <class Visit>
  void for_each_transition(Index state, Action action, Visit visit) const {
    if (table_ == nullptr) {
      if (!is_undefined(state, action))
        return read(calls_->transitions, state, action, sink(visit));
      if (terminal(state)) visit(state, 1.0);
      return;
    }
    for (const auto& [next, probability] : table_->transitions(state, action))
      visit(next, probability);
  }

  // Calls visit(observation, probability) for each observation that `next` can give.
  template <class Visit>
  void for_each_observation(Action action, Index next, Visit visit) const {
    if (sensor_ == nullptr) return read(calls_->observations, next, action, sink(visit));
    for (const auto& [seen, probability] : sensor_->observations(action, next))
      visit(seen, probability);
  }

 private:
  struct Sink {
    void* visit;
    void (*call)(void*, Index, double);
  };

  using Row = void (*)(const void*, Index, Action, Sink);

  struct Calls {
    Belief (*start)(const void*);
    bool (*terminal)(const void*, Index);
    bool (*legal)(const void*, Index, Action);
    double (*reward)(const void*, Index, Action);
    Row transitions;
    Row observations;
  };

  template <class Model>
  ExplicitView(const Model& model, const Calls& calls, std::size_t observations)
      : model_{&model},
        calls_{&calls},
        states_{model.state_count()},
        actions_{model.action_count()},
        observations_{observations},
        discount_{model.discount()},
        reward_range_{model.reward_range()},
        has_legal_actions_{HasLegalActions<Model> && !HasDominatedIllegalActions<Model>} {
    detail::check_model<Model>();
  }

  // The forfeiting view answers for these itself. A terminal state need have no legal action.
  [[nodiscard]] bool is_undefined(Index state, Action action) const {
    return forfeiting_ && (terminal(state) || !action_is_legal(state, action));
  }

  void read(Row row, Index state, Action action, Sink out) const {
    rescaling_ ? read_rescaled(row, state, action, out) : row(model_, state, action, out);
  }
  void read_rescaled(Row row, Index state, Action action, Sink out) const;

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

  template <class Model, bool kFullyObserved>
  static constexpr Calls kCalls{
      [](const void* model) -> Belief { return as<Model>(model).start(); },
      [](const void* model, Index state) -> bool { return as<Model>(model).terminal(state); },
      []([[maybe_unused]] const void* model, [[maybe_unused]] Index state,
         [[maybe_unused]] Action action) -> bool {
        if constexpr (HasLegalActions<Model>)
          return as<Model>(model).action_is_legal(state, action);
        return true;
      },
      [](const void* model, Index state, Action action) -> double {
        return as<Model>(model).reward(state, action);
      },
      [](const void* model, Index state, Action action, Sink out) {
        for (const Entry& entry : as<Model>(model).transitions(state, action)) {
          out.call(out.visit, entry.index, entry.probability);
        }
      },
      []([[maybe_unused]] const void* model, Index next, [[maybe_unused]] Action action, Sink out) {
        if constexpr (kFullyObserved) {
          out.call(out.visit, next, 1);
        } else {
          for (const Entry& entry : as<Model>(model).observations(action, next)) {
            out.call(out.visit, entry.index, entry.probability);
          }
        }
      }};

  const void* model_;
  const Calls* calls_;
  const TableModel* table_ = nullptr;   // stored rows are read inline
  const TableModel* sensor_ = nullptr;  // and so are its observations, unless states are seen
  std::size_t states_;
  std::size_t actions_;
  std::size_t observations_;
  double discount_;
  Interval reward_range_;
  bool has_legal_actions_;
  bool forfeiting_ = false;
  bool rescaling_ = false;
};

}  // namespace atpomdp
