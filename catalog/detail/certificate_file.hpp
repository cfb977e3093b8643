#pragma once

#include <iosfwd>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <atpomdp/core/any_model.hpp>
#include <atpomdp/solvers/certificates/detail/certificate.hpp>

namespace atpomdp::detail {

// How a certificate names a claim's belief. The checker works it out from these.
struct Origin {
  // A checker's rounding grows with each step, so a longer history is no use.
  static constexpr std::size_t kLongestHistory = 100;

  void add(Action action, Index observation) {
    if (history.size() <= kLongestHistory) history.emplace_back(action, observation);
  }

  std::optional<Belief> belief{};                   // or else the model's start
  std::vector<std::pair<Action, Index>> history{};  // each action from there, with its observation
};

// There is an origin for each claim. If it `is_restricted`, it is about the forfeiting model.
void write_certificate(const AnyModel& model, const Certificate& certificate,
                       std::span<const Origin> origins, bool is_restricted, std::ostream& out);

}  // namespace atpomdp::detail
