#pragma once

#include <memory>
#include <optional>

#include <atpomdp/core/explicit_view.hpp>
#include <atpomdp/core/topology.hpp>
#include <atpomdp/solvers/common/solver.hpp>

namespace atpomdp {

namespace detail {
class ExactSearch;
struct Node;
}  // namespace detail

struct AtExactOptions {
  double epsilon = 0;  // the loss that a certified action may have, beyond rounding error
  // Fixes the topology, and turns refinement off: the bounds are then the paper's own.
  std::optional<Topology> topology{};
  // Also bounds what is earned beyond the horizon, which then only limits the search's depth.
  // Bounds and certificates are then about the infinite-horizon optimum. Needs a discount below 1.
  bool tail = false;
  int threads = 1;  // 0 is OpenMP's default
  std::uint64_t memory = kDefaultMemory;
  bool all_actions = false;  // plans over every action of the rows, legal or not
  // Spends this many closed edges on the model's start, once, in the first prepare(). Every episode
  // then begins from those bounds.
  std::uint64_t warm_edges = 0;
};

// Kong and Indelman's adaptive open-loop simplification (2026), over exact beliefs. It brackets
// each action's value between a lower and an upper tree, and closes edges until one action is
// provably best. Like HSVI, it shares alpha vectors and points of the upper bound between beliefs.
// Cut off, it gives its best action, true bounds, and the most that it can lose.
//
// With legal actions its bounds are true if the agent can always tell which are legal. It proves
// that first, and where it cannot, its answer is only an estimate.
class AtExact {
 public:
  explicit AtExact(const ExplicitView& model, const AtExactOptions& options = {});
  AtExact(AtExact&&) noexcept;
  AtExact& operator=(AtExact&&) noexcept;
  ~AtExact();

  void prepare(int horizon);
  // Later decisions reuse what earlier ones proved, until reset().
  Decision plan(const Belief& belief, const Request& request);
  void reset();
  [[nodiscard]] const AtExactOptions& options() const;
  [[nodiscard]] bool all_actions() const { return options().all_actions; }

  // For the suite's drawing, and not a stable interface: the last search's root, if it had one.
  [[nodiscard]] const detail::Node* searched_tree() const;
  // Likewise, for certificates.
  [[nodiscard]] const detail::ExactSearch* exact_search() const { return search_.get(); }

 private:
  std::unique_ptr<detail::ExactSearch> search_;
};

}  // namespace atpomdp
