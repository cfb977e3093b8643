#include <atpomdp/solvers/common/solver.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <cmath>

namespace atpomdp::detail {

void check_horizon(int horizon) {
  if (horizon < 1 || horizon > kLongestHorizon) {
    throw InputError{fmt::format("horizon must be from 1 to {}, not {}", kLongestHorizon, horizon),
                     "horizon"};
  }
}

void check_belief(const Belief& belief, std::size_t states) {
  const Index last = belief.entries().back().index;
  if (last >= states) {
    throw InputError{
        fmt::format("the belief names state {}, but the model has {} states", last, states)};
  }
}

void check_epsilon(double epsilon) {
  if (!(epsilon >= 0) || !std::isfinite(epsilon)) {
    throw InputError{fmt::format("epsilon must be finite and at least 0, not {}", epsilon),
                     "epsilon"};
  }
}

void check_memory(double needed, std::uint64_t cap, const char* what) {
  if (needed > static_cast<double>(cap)) {
    throw InputError{fmt::format("{} would take {:.4g} MB, but the memory cap is {:.4g} MB", what,
                                 needed / 1e6, static_cast<double>(cap) / 1e6),
                     "memory"};
  }
}

double discounted_steps(double discount, int first, int end) {
  double sum = 0;
  double weight = 1;
  for (int step = 0; step < end; ++step, weight *= discount) {
    if (step >= first) sum += weight;
  }
  return sum;
}

Interval value_range(Interval rewards, double discount, int first, int end) {
  const double steps = discounted_steps(discount, first, end);
  return {std::min(rewards.lower, 0.0) * steps, std::max(rewards.upper, 0.0) * steps};
}

bool has_outgrown(std::uint64_t bytes, std::uint64_t cap) {
  constexpr std::uint64_t kMostKept = 256 << 20U;
  return bytes > std::min(cap / 2, kMostKept);
}

}  // namespace atpomdp::detail
