#pragma once

#include <span>
#include <vector>

#include <atpomdp/solvers/exact/detail/probe.hpp>

namespace atpomdp::detail {

// What one thread of the exact search works with.
struct alignas(64) Workspace {
  explicit Workspace(const ExplicitView& model) : backup{model} {}

  // Aims the probe at the belief after one of a link's readings, from `predicted`, and returns its
  // probability. A belief may rule out an observation that another, which borrows its policy, can
  // bring. So the policy needs a sensible sequel even then, and the likelihoods stand in.
  double look_after(const Group::Link& link, std::size_t reading) {
    const Move::Reading& seen = link.move->readings[reading];
    const double probability = weigh(seen, predicted, posterior);
    if (probability == 0) posterior.assign(seen.likelihoods, seen.likelihoods + posterior.size());
    probe.look_at(*link.next[reading], posterior);
    return probability;
  }

  // The policy that takes the action, and then follows `sequels`.
  const PolicyNode* make_policy(const Move& move, Action action) {
    const PolicyNode* const* next = arena.copy<const PolicyNode*>(sequels).data();
    double* values = arena.reserve<double>(move.rewards.size()).data();
    backup.back_up(move, next, values);
    return arena.make(PolicyNode{{action}, &move, next, values});
  }

  Arena arena;
  Arena scratch;  // for what lasts no longer than a task
  Probe probe;
  AlphaBackup backup;
  std::vector<double> predicted;
  std::vector<double> posterior;
  std::vector<double> uppers;
  std::vector<const PolicyNode*> sequels;
  std::vector<const PolicyNode*> candidates;
};

}  // namespace atpomdp::detail
