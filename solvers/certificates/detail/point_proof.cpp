#include <atpomdp/solvers/certificates/detail/point_proof.hpp>

#include <algorithm>
#include <cmath>

#include <atpomdp/solvers/certificates/detail/point_beliefs.hpp>
#include <atpomdp/solvers/certificates/detail/post_order.hpp>

namespace atpomdp::detail {
namespace {

// The most of the point that the belief holds, or 0 if that is less than `least`.
double share_of(const double* point, std::span<const double> belief, double least) {
  double share = 1;
  for (std::size_t at = 0; at < belief.size(); ++at) {
    if (point[at] < kLeastInPoint || belief[at] >= share * point[at]) continue;
    share = belief[at] / point[at];
    if (share < least) return 0;
  }
  return share;
}

}  // namespace

PointProof::PointProof(const ExactSearch& search, const Relevance& relevance,
                       Certificate& certificate)
    : search_{search},
      relevance_{relevance},
      certificate_{certificate},
      vectors_{search.model().discount(), certificate},
      worker_{search.model()} {
  for (const BeliefNode* node : search.graph().nodes()) {
    const auto heaviest = static_cast<std::uint32_t>(std::ranges::max_element(node->belief()) -
                                                     node->belief().begin());
    for (Action action = 0; node->edges != nullptr && action < node->group->links.size();
         ++action) {
      if (!node->edges[action].closed) continue;
      const double drop = node->table_uppers[action] - upper_of(node->edges[action]);
      if (drop > 0) candidates_[{node->group, action}].all.push_back({node, drop, heaviest});
    }
  }
  for (auto& [key, candidates] : candidates_) {
    std::ranges::stable_sort(candidates.all, std::greater{}, &Candidate::drop);
    for (Candidate& each : candidates.all) by_edge_[{each.node, key.second}] = &each;
  }
}

double PointProof::upper_of(const Branch& branch) const {
  if (branch.node == nullptr) return branch.value.upper;
  return std::min(branch.value.upper,
                  branch.node->value.upper + branch.dropped * search_.graph().value_range());
}

// Its own backup. Its bound may be lower, but then rests on something else.
double PointProof::upper_of(const Edge& edge) const {
  double sum = edge.reward;
  for (const Branch& branch : edge.branches()) sum += branch.weight * upper_of(branch);
  return sum;
}

void PointProof::require(const BeliefNode& node, std::span<const double> targets,
                         Certificate::Proved& proved) {
  Certificate::Point hints;
  find_hints(*node.group, node.belief(), &node, targets, 0, hints);
  roots_.emplace_back(&proved, std::move(hints));
}

double PointProof::finish() {
  for (std::size_t done = 0; !waiting_.empty(); ++done) {
    Watch::note_set_up("the certificate", static_cast<double>(done) / points_.size());
    prove(waiting_.extract(waiting_.begin()).value().second);
  }
  const std::vector<std::size_t> places = add_points();
  for (const auto& [proved, hints] : roots_) {
    for (const Sequel& hint : hints.points) proved->points.push_back(places[hint.entry]);
    for (const Sequel& hint : hints.vectors) proved->vectors.push_back(hint.entry);
  }
  return shortfall_;
}

void PointProof::prove(std::size_t point) {
  points_[point].is_proved = true;
  const Point taken = points_[point];
  slack_ = taken.slack;
  const Group::Link& link = taken.node->group->links[taken.action];
  link.move->predict(taken.node->belief(), worker_.predicted);
  const double slack = slack_for_each(taken);
  const std::span<const Branch> branches = taken.node->edges[taken.action].branches();
  Certificate::Point entry{.action = taken.action};
  std::vector<double> targets;
  for (std::size_t at = 0; at < branches.size(); ++at) {
    if (branches[at].weight == 0) continue;
    weigh(link.move->readings[at], worker_.predicted, worker_.posterior);
    targets.assign(search_.model().action_count(), upper_of(branches[at]) + slack);
    find_hints(*link.next[at], worker_.posterior, branches[at].node, targets,
               branches[at].observation, entry);
  }
  points_[point].entry = std::move(entry);
}

// Every branch gets the same, but one that the table serves with less leaves the rest to the
// others.
double PointProof::slack_for_each(const Point& point) {
  const std::span<const Branch> branches = point.node->edges[point.action].branches();
  std::vector<std::pair<double, double>> needs;  // how far the table is above, and the weight
  for (std::size_t at = 0; at < branches.size(); ++at) {
    if (branches[at].weight == 0) continue;
    worker_.look_after(point.node->group->links[point.action], at);
    const double above = std::ranges::max(worker_.probe.table_uppers()) - upper_of(branches[at]);
    if (above > 0) needs.emplace_back(above, branches[at].weight);
  }
  std::ranges::sort(needs);
  std::vector<double> weights(needs.size() + 1);  // of each, and of all after it
  for (std::size_t at = needs.size(); at > 0; --at)
    weights[at - 1] = weights[at] + needs[at - 1].second;
  double left = point.slack;
  for (std::size_t at = 0; at < needs.size(); ++at) {
    if (needs[at].first * weights[at] > left) return std::max(point.slack, left / weights[at]);
    left -= needs[at].first * needs[at].second;
  }
  return kInfinity;
}

// `own` is the search's node for this belief, if it has one.
void PointProof::find_hints(const Group& group, std::span<const double> belief, const Node* own,
                            std::span<const double> targets, Index observation,
                            Certificate::Point& entry) {
  Probe& probe = worker_.probe;
  probe.look_at(group, belief);
  const std::span<const double> table = probe.table_uppers();
  bool uses_vectors = false;
  for (Action action = 0; action < table.size(); ++action) {
    const double needed = table[action] - targets[action];
    const double error =
        4 * kStepError * std::max(std::abs(table[action]), std::abs(targets[action]));
    if (needed <= error) continue;
    if (group.lookahead.depth > 0 && probe.ahead(action).upper <= targets[action] + error) {
      uses_vectors = true;
      continue;
    }
    auto [point, shortfall] =
        find_point(candidates_[{&group, action}], action, belief, own, needed, error);
    if (point != kNoPoint) entry.points.push_back({observation, point});
    // The target may be from a shallower lookahead, which was no tighter but allowed less rounding.
    if (shortfall > 0 && group.lookahead.depth > 0) {
      uses_vectors = true;
      shortfall = std::min(shortfall, probe.ahead(action).lower - targets[action]);
    }
    shortfall_ = std::max(shortfall_, shortfall);
  }
  if (uses_vectors) entry.vectors.push_back({observation, vectors_.entry_for(group)});
}

// A point that gives the belief the drop that is needed, less an error. One that the proof has
// already is best, and then the belief's own, which needs no numbers to say.
PointProof::Found PointProof::find_point(Candidates& candidates, Action action,
                                         std::span<const double> belief, const Node* own,
                                         double needed, double error) {
  Candidate* best = nullptr;
  double best_share = 0;
  double best_drop = 0;  // that it gives
  const auto serves = [&](Candidate& each, double at_least) {
    const bool is_fixed = each.point != kNoPoint && points_[each.point].is_proved;
    const double drop = each.drop - (is_fixed ? points_[each.point].slack : slack_);
    const double* point = each.node->probabilities;
    if (drop <= at_least || belief[each.heaviest] * drop <= at_least * point[each.heaviest])
      return false;
    const double share = share_of(point, belief, at_least / drop);
    if (share * drop <= at_least) return false;
    best = &each;
    best_share = share;
    best_drop = share * drop;
    return true;
  };
  const double enough = needed - error;
  const auto edge = by_edge_.find({own, action});
  const bool is_served =
      std::any_of(candidates.used.rbegin(), candidates.used.rend(),
                  [&](std::size_t at) { return serves(candidates.all[at], enough); }) ||
      (edge != by_edge_.end() && serves(*edge->second, enough));
  for (Candidate& each : candidates.all) {
    if (is_served || each.drop <= best_drop) break;
    serves(each, best_drop);
  }
  if (best == nullptr) return {.point = kNoPoint, .shortfall = enough};
  const double slack = std::max(slack_, best->drop - needed / best_share);
  return {.point = use(candidates, *best, action, slack), .shortfall = enough - best_drop};
}

std::size_t PointProof::use(Candidates& candidates, Candidate& candidate, Action action,
                            double slack) {
  if (candidate.point == kNoPoint) {
    candidate.point = points_.size();
    points_.push_back({.node = candidate.node, .action = action, .slack = kInfinity});
    candidates.used.push_back(&candidate - candidates.all.data());
  }
  Point& point = points_[candidate.point];
  if (!point.is_proved && slack < point.slack) {
    waiting_.erase({point.slack, candidate.point});
    waiting_.emplace(point.slack = slack, candidate.point);
  }
  return candidate.point;
}

// Appends the points to their levels, each after those that it rests on, and gives their places.
std::vector<std::size_t> PointProof::add_points() {
  std::vector<const BeliefNode*> nodes(points_.size());
  std::ranges::transform(points_, nodes.begin(), &Point::node);
  const std::vector<std::size_t> beliefs = add_beliefs(nodes, certificate_);
  const auto entries_of = [&](std::size_t point) -> auto& {
    return certificate_.level(nodes[point]->steps).points;
  };
  const std::vector<std::size_t> order = post_order(
      points_.size(), [&](std::size_t point) { return std::span{points_[point].entry.points}; });

  std::vector<std::size_t> places(points_.size(), kNoPoint);
  for (const std::size_t point : order) {
    for (const Sequel& hint : points_[point].entry.points) {
      if (places[hint.entry] == kNoPoint)
        points_[hint.entry].entry.guess = guess_for(points_[hint.entry]);
    }
    places[point] = entries_of(point).size();
    entries_of(point).emplace_back();
  }
  for (const std::size_t point : order) {
    Certificate::Point& entry = points_[point].entry;
    entry.belief = beliefs[point];
    for (Sequel& hint : entry.points) hint.entry = places[hint.entry];
    entries_of(point)[places[point]] = std::move(entry);
  }
  return places;
}

// The checker normalises a point over the states that matter, which may be fewer than the search's.
double PointProof::guess_for(const Point& point) const {
  const std::span<const Index> states = point.node->group->support->states;
  double mass = 0;
  for (std::size_t at = 0; at < states.size(); ++at) {
    if (relevance_.matters(states[at], kInfiniteHorizon)) mass += point.node->probabilities[at];
  }
  const double value = upper_of(point.node->edges[point.action]) + point.slack;
  const Interval range = infinite_horizon_range(search_.model());
  return mass > 0 ? std::clamp(value / mass, range.lower, range.upper) : 0;
}

}  // namespace atpomdp::detail
