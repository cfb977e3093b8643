#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <atpomdp/core/explicit_view.hpp>

namespace atpomdp::detail {

// A backup of the fast informed bound (Hauskrecht, 2000). It picks the next action for each
// observation, where QMDP picks one for each next state.
class InformedBackup {
 public:
  // Nothing if a pass would take over some tens of milliseconds, or could not improve on QMDP.
  static std::optional<InformedBackup> of(const ExplicitView& model);

  // `later` has the value of each action, at state * actions + action.
  [[nodiscard]] double value(Index state, Action action, std::span<const double> later) const;
  // The multiply-adds of one pass.
  [[nodiscard]] std::size_t work() const { return outcomes_.size() * model_.action_count(); }

 private:
  struct Outcome {
    Index observation;
    Index next;
    double probability;
  };

  explicit InformedBackup(const ExplicitView& model) : model_{model} {}

  ExplicitView model_;
  std::vector<Outcome> outcomes_;      // by state, action and observation
  std::vector<std::uint32_t> firsts_;  // of each state and action, and then the end
};

}  // namespace atpomdp::detail
