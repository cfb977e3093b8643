#include <atpomdp/solvers/exact/detail/controller.hpp>

#include <algorithm>
#include <cmath>

#include <atpomdp/core/detail/error_budget.hpp>

namespace atpomdp::detail {
namespace {

constexpr std::size_t kMostValues = 1'000'000;
// Closing an edge costs about as much as this many backups along a fixed one.
constexpr std::uint64_t kBackupsPerEdge = 3;

}  // namespace

std::uint64_t Controller::close_cycles(Group& root, std::span<const double> belief,
                                       Workspace& worker, const Effort& effort) {
  members_.clear();
  waiting_.clear();
  by_source_.clear();
  values_.clear();
  worker.probe.look_at(root, belief);
  const Probe::Lower known = worker.probe.best_policy();
  if (meet(root, known, belief, 1) == kNoMember) return 0;

  std::uint64_t edges = 0;
  for (; !waiting_.empty() && edges < effort.edges / 2 && !effort.meter.interrupted(); ++edges) {
    const auto likeliest =
        std::ranges::max_element(waiting_, {}, [&](std::size_t at) { return members_[at].chance; });
    const std::size_t at = std::exchange(*likeliest, waiting_.back());
    waiting_.pop_back();
    expand(at, worker);
  }
  if (!waiting_.empty()) return edges;
  edges = std::min(effort.edges, edges + evaluate(worker, effort.meter) / kBackupsPerEdge);
  const bool gained = dot(belief, values_.data()) > known.value + 1e-12 * std::abs(known.value);
  if (gained) publish(worker);
  return edges;
}

// The member that stands for a policy. A blind one has its value already.
std::size_t Controller::meet(Group& group, const Probe::Lower& source,
                             std::span<const double> belief, double chance) {
  const PolicyNode& policy = *source.policy;
  if (const auto found = by_source_.find(&policy); found != by_source_.end()) {
    Member& member = members_[found->second];
    if (chance > member.chance) {
      member.chance = chance;
      member.belief.assign(belief.begin(), belief.end());
    }
    return found->second;
  }
  if (policy.move == nullptr || values_.size() > kMostValues) return kNoMember;
  members_.push_back({.group = &group,
                      .source = source,
                      .belief = {belief.begin(), belief.end()},
                      .chance = chance,
                      .values = values_.size(),
                      .node = policy});
  values_.insert(values_.end(), policy.values, policy.values + belief.size());
  return by_source_[&policy] = waiting_.emplace_back(members_.size() - 1);
}

void Controller::expand(std::size_t at, Workspace& worker) {
  Member& member = members_[at];
  const Group::Link& link = member.group->links[member.node.action];
  link.move->predict(member.belief, worker.predicted);
  const double chance = std::exchange(member.chance, kInfinity);
  for (std::size_t reading = 0; reading < link.move->readings.size(); ++reading) {
    const double probability = worker.look_after(link, reading);
    const Probe::Lower sequel = worker.probe.best_policy();
    member.next.push_back(sequel.policy);
    member.members_next.push_back(meet(*link.next[reading], sequel, worker.posterior,
                                       chance * model_.discount() * probability));
  }
}

// Leaves true lower bounds on the members' values, and returns how many backups that took.
std::uint64_t Controller::evaluate(Workspace& worker, const BudgetMeter& meter) {
  for (Member& member : members_) {
    member.node.values = &values_[member.values];
    for (std::size_t at = 0; at < member.next.size(); ++at) {
      if (member.members_next[at] != kNoMember)
        member.next[at] = &members_[member.members_next[at]].node;
    }
  }
  std::uint64_t backups = 0;
  const double size = std::abs(std::ranges::max(values_, {}, [](double v) { return std::abs(v); }));
  const Settling settling{.discount = model_.discount(),
                          .tolerance = 1e-4 * (1 - model_.discount()) * size,
                          .most_rounds = 100,
                          .is_late = [&] { return meter.interrupted(); }};
  const Interval error = settle(values_, settling, [&](bool backwards) {
    for (std::size_t at = 0; at < members_.size(); ++at, ++backups) {
      const Member& member = members_[backwards ? members_.size() - 1 - at : at];
      worker.backup.back_up(*member.node.move, member.next.data(), &values_[member.values]);
    }
  });
  const double rounding = kStepError * size / (1 - model_.discount());
  for (const Member& member : members_) {
    for (double& value :
         std::span{values_}.subspan(member.values, member.group->support->states.size()))
      value += error.lower - rounding;
  }
  return backups;
}

void Controller::publish(Workspace& worker) {
  const std::span<PolicyNode> nodes = worker.arena.reserve<PolicyNode>(members_.size());
  const std::span<const double> values = worker.arena.copy<double>(values_);
  for (std::size_t at = 0; at < members_.size(); ++at) {
    const Member& member = members_[at];
    const auto next = worker.arena.copy<const PolicyNode*>(member.next);
    for (std::size_t reading = 0; reading < next.size(); ++reading) {
      if (member.members_next[reading] != kNoMember)
        next[reading] = &nodes[member.members_next[reading]];
    }
    nodes[at] = {{member.node.action}, member.node.move, next.data(), &values[member.values]};
    const bool outdoes =
        dot(member.belief, nodes[at].values) >= dot(member.belief, member.source.policy->values);
    if (outdoes)
      member.group->offer(nodes[at], member.source.policy, member.source.slot, worker.arena);
  }
}

}  // namespace atpomdp::detail
