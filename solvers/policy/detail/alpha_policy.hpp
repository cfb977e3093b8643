#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include <atpomdp/core/any_model.hpp>

namespace atpomdp::detail {

// The policy of an offline solver: it takes the action of the alpha vector with the greatest mean.
//
// SARSOP splits a state into a part that the agent sees and a hidden part (Ong et al., 2010), and
// has vectors over the hidden part for each value of the other. Elsewhere the whole state is
// hidden.
class AlphaPolicy {
 public:
  // Each throws InputError, which does not name the file.
  static AlphaPolicy of_sarsop(std::string_view text, const AnyModel& model);
  static AlphaPolicy of_pomdp_solve(std::string_view text, const AnyModel& model);

  // For each action, the greatest mean of its vectors, or kUnknown. If the visible part has not yet
  // been seen, its likeliest value stands for it.
  [[nodiscard]] std::vector<double> values(const Belief& belief) const;

 private:
  struct Place {
    Index visible;
    Index hidden;
  };
  struct Vectors {
    std::vector<Action> actions;
    std::vector<double> numbers;  // one vector after another
  };

  AlphaPolicy(const AnyModel& model, std::size_t parts, std::size_t length);
  // Gives room for the vector's numbers.
  std::span<double> add(std::string_view action, std::size_t part);
  void check_complete() const;

  std::size_t actions_;
  std::size_t length_;
  std::size_t size_ = 0;       // of all vectors together
  std::vector<Place> places_;  // by state
  std::vector<Vectors> parts_;
};

}  // namespace atpomdp::detail
