#include <atpomdp/solvers/pomcp/detail/progressive_topology.hpp>

#include <algorithm>
#include <cmath>

namespace atpomdp::detail {
namespace {

constexpr std::uint64_t kLongestStretch = 4096;

}  // namespace

ProgressiveTopology::ProgressiveTopology(const PomcpOptions& options)
    : k_{options.k},
      alpha_{options.alpha},
      adapts_{!options.pattern},
      weighs_gaps_{adapts_ && options.selection == EdgeSelection::gap},
      pattern_{options.pattern.value_or("")} {
  if (!(k_ >= 1) || !(alpha_ >= 0.5))
    throw InputError{"refinement needs k of at least 1 and alpha of at least 0.5"};
}

void ProgressiveTopology::begin(const Rng& rng, std::uint64_t edge_limit) {
  rng_ = rng;
  edge_limit_ = edge_limit;
  refinements_ = 0;
  closed_earlier_ = closed_.size();
  candidates_.clear();
  uppers_.clear();
}

double ProgressiveTopology::due_after() const {
  return k_ * std::pow(static_cast<double>(refinements_ + 1), alpha_);
}

// Pausing both trees costs microseconds, so a long search lets a sixteenth of its simulations pass
// between pauses, and then closes all the edges that are due.
std::uint64_t ProgressiveTopology::next_pause(std::uint64_t simulations) const {
  const std::uint64_t latest = simulations + kLongestStretch;
  if (!adapts_ || due_after() >= static_cast<double>(latest)) return latest;
  const std::uint64_t earliest = simulations + std::max<std::uint64_t>(1, simulations / 16);
  return std::min(latest, std::max(earliest, static_cast<std::uint64_t>(std::ceil(due_after()))));
}

double ProgressiveTopology::score(const Candidate& candidate) {
  if (!weighs_gaps_) return rng_.uniform();
  const auto* upper = uppers_.find(candidate.edge);
  if (upper == nullptr) return 0;
  return candidate.arm->visits * std::max(0.0, upper->first / upper->second - candidate.arm->mean);
}

void ProgressiveTopology::refine(std::uint64_t simulations) {
  std::size_t due = 0;
  for (; adapts_ && due < kLongestStretch && due_after() <= static_cast<double>(simulations);
       ++refinements_)
    ++due;
  due = std::min<std::size_t>({due, candidates_.size(), edge_limit_ - closed_edges()});
  if (due > 0) {
    for (Candidate& candidate : candidates_) candidate.score = score(candidate);
    const auto rank = [](const Candidate& each) {
      return std::tuple{each.score, each.arm->visits, each.edge};
    };
    std::ranges::nth_element(candidates_, candidates_.begin() + due - 1, std::greater{}, rank);
    for (std::size_t at = 0; at < due; ++at) closed_.find_or_add(candidates_[at].edge);
  }
  candidates_.clear();
  uppers_.clear();
}

}  // namespace atpomdp::detail
