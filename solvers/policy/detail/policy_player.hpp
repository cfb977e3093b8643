#pragma once

#include <optional>
#include <string>
#include <vector>

#include <atpomdp/core/any_model.hpp>
#include <atpomdp/solvers/common/solver.hpp>
#include <atpomdp/solvers/policy/detail/alpha_policy.hpp>
#include <atpomdp/solvers/policy/detail/stored_policy.hpp>

namespace atpomdp::detail {

struct PolicyOptions {
  int horizon = 1;
  std::string file{};
};

// The solver `policy`, which plays what an offline solver wrote: a policy graph by its
// observations, or alpha vectors by the belief. It searches nothing, and so proves nothing.
class PolicyPlayer {
 public:
  // Throws InputError if the file is malformed, or was made for another model.
  PolicyPlayer(AnyModel model, const PolicyOptions& options);

  void reset();
  void recall(const LastStep& step);
  Decision plan(const Belief& belief, const Request& request);

 private:
  void read(std::string_view text);
  Action follow(const Belief& belief, const Request& request);
  void advance(const LastStep& step);
  void check_start(const Belief& belief) const;

  AnyModel model_;
  std::optional<AlphaPolicy> vectors_;  // or else the graph
  StoredPolicy graph_;
  Belief start_;               // the graph's
  bool is_for_start_ = false;  // of the model
  std::size_t node_ = 0;
  std::vector<LastStep> recalled_;  // and not yet followed
};

}  // namespace atpomdp::detail
