#pragma once

#include <functional>
#include <vector>

#include <atpomdp/core/bayes.hpp>
#include <atpomdp/core/budget_meter.hpp>
#include <atpomdp/solvers/skipping/skip.hpp>

namespace atpomdp::detail {

// One check of whether replanning can be skipped, made while `action` is being executed.
struct SkipCheck {
  ExplicitView model;
  SkipOptions options;
  std::function<Decision(const Belief&, const Request&)> plan;
  Belief belief;  // at which `action` was chosen
  Action action = 0;
  // The request of each coming step, from the next on. The check looks no further than these.
  std::vector<Request> coming{};
  double epsilon = 0;  // the solver's
  bool tail = false;   // whether the solver's values include what lies beyond the horizon
  const std::atomic<bool>* cancel = nullptr;
};

// Throws InputError unless the options make sense.
void check(const SkipOptions& options);

// Adds to `skips`, which holds what earlier checks have shown. A sequence follows its prefixes.
void find_skips(const SkipCheck& check, std::vector<Skip>& skips);

// What the rules share.
class CheckBudget {
 public:
  explicit CheckBudget(const SkipCheck& check);

  [[nodiscard]] bool over() const { return meter_.interrupted(); }
  // Sequences multiply with depth, so a check considers only so many, within its memory cap.
  [[nodiscard]] bool full() const;
  // Counts one more, of this length and with a belief over this many states, unless it is full.
  bool admits(std::size_t length, std::size_t states);
  // Plans within both the request's budget and what is left of the check's.
  Decision plan(const Belief& belief, Request request);

 private:
  const SkipCheck& check_;
  BudgetMeter meter_;
  std::uint64_t closed_edges_ = 0;
  std::uint64_t sequences_ = 0;
  std::uint64_t bytes_ = 0;
};

// The outcomes that the options allow, likeliest first.
std::vector<Outcome> allowed_outcomes(const SkipCheck& check, const Belief& belief, Action action);

void find_posterior_skips(const SkipCheck& check, std::vector<Skip>& skips);
void find_ratio_skips(const SkipCheck& check, std::vector<Skip>& skips);

}  // namespace atpomdp::detail
