#pragma once

#include <atpomdp/solvers/bounds/upper_table.hpp>
#include <atpomdp/solvers/solver.hpp>

namespace atpomdp {

struct QmdpOptions {
  int threads = 1;  // 0 is OpenMP's default
  std::uint64_t memory = kDefaultMemory;
};

// Acts as if the state will be revealed after this step. Its values are the all-open upper bounds.
class Qmdp {
 public:
  explicit Qmdp(const ExplicitView& model, const QmdpOptions& options = {});

  void prepare(int horizon) { table_.extend(horizon); }
  Decision plan(const Belief& belief, const Request& request);

 private:
  ExplicitView model_;
  detail::UpperTable table_;
};

}  // namespace atpomdp
