#pragma once

#include <cstdint>
#include <memory>

#include <atpomdp/core/explicit_view.hpp>
#include <atpomdp/solvers/common/solver.hpp>

namespace atpomdp {

struct Aems2Options {
  double epsilon = 0;  // the loss that a certified action may have, beyond rounding error
  // Bounds the infinite-horizon value, as its paper does. The horizon then only limits the depth.
  bool tail = false;
  // Starts from the subtree that Request::last_step leads to. That needs `tail`, or a horizon one
  // shorter than the last, since otherwise its bounds would be about another value.
  bool reuse = true;
  bool all_actions = false;  // plans over every action of the rows, legal or not
  int threads = 1;           // for its tables; 0 is OpenMP's default
  std::uint64_t memory = kDefaultMemory;
};

// Ross and Chaib-draa's anytime error minimisation search (AEMS2, 2007), over exact beliefs. It
// grows a plain tree, and always expands the leaf that adds most to the root's gap if every action
// on the way is the one with the best upper bound. Leaves start from blind policies below, and the
// fast informed bound above. Nodes share nothing. Its bounds are true, so it certifies as AtExact
// does.
class Aems2 {
 public:
  explicit Aems2(const ExplicitView& model, const Aems2Options& options = {});
  Aems2(Aems2&&) noexcept;
  Aems2& operator=(Aems2&&) noexcept;
  ~Aems2();

  void prepare(int horizon);
  Decision plan(const Belief& belief, const Request& request);
  [[nodiscard]] const Aems2Options& options() const;
  [[nodiscard]] bool all_actions() const { return options().all_actions; }

 private:
  class Search;
  std::unique_ptr<Search> search_;
};

}  // namespace atpomdp
