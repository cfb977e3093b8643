#pragma once

#include <optional>
#include <string>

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
  void follow_step(const LastStep& step);
  Decision plan(const Belief& belief, const Request& request);

 private:
  // Where the episode is in the graph.
  struct Place {
    std::size_t node = 0;
    std::size_t steps = 0;
    bool has_planned = false;       // until then, the steps are a history
    bool has_planned_here = false;  // since the last step
    std::string fault{};            // of that history
  };

  void read(std::string_view text);
  Action graph_action(const Belief& belief, const Request& request);
  void check_start(const Belief& belief) const;

  AnyModel model_;
  std::optional<AlphaPolicy> vectors_;  // or else the graph
  StoredPolicy graph_;
  Belief start_;               // the graph's
  bool is_for_start_ = false;  // of the model
  Place place_;
};

}  // namespace atpomdp::detail
