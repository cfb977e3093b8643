#pragma once

#include <atpomdp/solvers/common/solver.hpp>
#include <atpomdp/solvers/detail/bounds/upper_table.hpp>

namespace atpomdp {

struct QmdpOptions {
  int threads = 1;  // 0 is OpenMP's default
  std::uint64_t memory = kDefaultMemory;
};

// Littman, Cassandra and Kaelbling's QMDP (1995). It acts as if the state will be revealed after
// this step, so it never gathers information. Its values are the upper bounds with every edge open.
class Qmdp {
 public:
  explicit Qmdp(const ExplicitView& model, const QmdpOptions& options = {});
  template <FiniteStateModel Model>
  requires(!ExplicitModel<Model>) explicit Qmdp(const Model& model, const QmdpOptions& options = {})
      : Qmdp{ExplicitView::fully_observed(model), options} {}

  void prepare(int horizon) { table_.extend(horizon); }
  Decision plan(const Belief& belief, const Request& request);

 private:
  ExplicitView model_;
  detail::UpperTable table_;
};

}  // namespace atpomdp
