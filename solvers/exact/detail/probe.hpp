#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <atpomdp/solvers/exact/detail/group.hpp>

namespace atpomdp::detail {

// Reads a group's bounds at one belief. Each thread has its own.
class Probe {
 public:
  struct Lower {
    double value;
    const PolicyNode* policy;
    std::uint32_t slot = 0;  // among the group's alpha vectors, if it is one
  };

  // Both must stay as they are while it is used.
  void look_at(const Group& group, std::span<const double> belief);

  [[nodiscard]] Lower best_policy();
  // The table's bound on each action. It lasts until the next call.
  [[nodiscard]] std::span<double> table_uppers();
  // Lowers the table's bounds to the sawtooth.
  void apply_sawtooth(std::span<double> uppers);
  // What the group's lookahead, which it must have, gives an action in exact arithmetic. The upper
  // end is a bound on its value.
  [[nodiscard]] Interval ahead(Action action);

 private:
  scans::Positions positions_above(double threshold);

  const Group* group_ = nullptr;
  std::span<const double> belief_;
  scans::Positions positions_;
  double threshold_ = 0;  // of those, or negative until they are listed
  std::vector<std::uint32_t> position_room_;
  std::vector<float> rounded_;
  std::vector<float> inverses_;
  std::vector<float> by_column_;
  std::vector<float> drops_;
  std::vector<double> sums_;
  std::vector<double> uppers_;
};

}  // namespace atpomdp::detail
