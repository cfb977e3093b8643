#include <atpomdp/solvers/detail/bounds/settle.hpp>

#include <algorithm>
#include <cmath>
#include <deque>
#include <limits>
#include <numeric>
#include <vector>

#include <atpomdp/core/detail/error_budget.hpp>

namespace atpomdp::detail {
namespace {

using Vector = std::vector<double>;

constexpr std::size_t kMostRemembered = 12;
constexpr std::size_t kNumbersRemembered = 2'000'000;

double inner(const Vector& first, const Vector& second) {
  return std::inner_product(first.begin(), first.end(), second.begin(), 0.0);
}

// Anderson's acceleration. It keeps the differences between successive changes orthonormal, so the
// least-squares mix is a projection.
class Mixer {
 public:
  explicit Mixer(std::size_t size)
      : most_{std::min(kMostRemembered, kNumbersRemembered / (size + 1))} {}

  void forget() {
    steps_.clear();
    last_ = {};
  }

  // `values` are a round's results, and `change` is what it added.
  void mix(std::span<double> values, const Vector& change) {
    if (most_ == 0) return;
    Step now{.change = change, .result = {values.begin(), values.end()}};
    if (!last_.change.empty()) {
      take(last_, 1, now);
      remember(std::move(last_));
    }
    for (const Step& step : steps_) {
      const double share = inner(step.change, change);
      for (std::size_t at = 0; at < values.size(); ++at) values[at] -= share * step.result[at];
    }
    last_ = std::move(now);
  }

 private:
  struct Step {
    Vector change;
    Vector result;
  };

  static void take(Step& from, double share, const Step& other) {
    for (std::size_t at = 0; at < from.change.size(); ++at) {
      from.change[at] -= share * other.change[at];
      from.result[at] -= share * other.result[at];
    }
  }

  void remember(Step step) {
    if (steps_.size() == most_) steps_.pop_front();
    const double before = inner(step.change, step.change);
    for (const Step& known : steps_) take(step, inner(known.change, step.change), known);
    const double squares = inner(step.change, step.change);
    if (!(squares > 1e-16 * before && std::isfinite(before))) return steps_.clear();
    const double scale = 1 / std::sqrt(squares);
    for (double& value : step.change) value *= scale;
    for (double& value : step.result) value *= scale;
    steps_.push_back(std::move(step));
  }

  std::size_t most_;
  std::deque<Step> steps_;
  Step last_;
};

double size_of(Interval changes) { return std::max(-changes.lower, changes.upper); }

}  // namespace

Interval settle(std::span<double> values, const Settling& settling,
                const std::function<void(bool backwards)>& sweep) {
  constexpr double kEndless = std::numeric_limits<double>::infinity();
  Mixer mixer{values.size()};
  Vector change;
  Vector best{values.begin(), values.end()};
  Interval least{-kEndless, kEndless};  // the changes of the round that gave `best`
  // A model with no chance in it settles exactly, more values in each round, and mixing would only
  // disturb that. So it waits for a round that settles no more.
  std::size_t unsettled = values.size() + 1;
  for (std::size_t round = 1, since_best = 0;; ++round, ++since_best) {
    change.assign(values.begin(), values.end());
    sweep(true);
    sweep(false);
    Interval changes;
    for (std::size_t at = 0; at < values.size(); ++at) {
      change[at] = values[at] - change[at];
      changes = {std::min(changes.lower, change[at]), std::max(changes.upper, change[at])};
      if (std::isnan(change[at])) changes.upper = kEndless;
    }
    const std::size_t changed = values.size() - std::ranges::count(change, 0);
    unsettled = changed < unsettled ? changed : 0;
    if (size_of(changes) < size_of(least)) {
      least = changes;
      std::ranges::copy(values, best.begin());
      since_best = 0;
    }
    if (size_of(least) <= settling.tolerance || round >= settling.most_rounds || settling.is_late())
      break;
    // A mix can go astray, but a plain round from the best values always gains.
    if (since_best > 2 * kMostRemembered || size_of(changes) > 1000 * size_of(least)) {
      std::ranges::copy(best, values.begin());
      mixer.forget();
    } else if (unsettled == 0) {
      mixer.mix(values, change);
    }
  }
  std::ranges::copy(best, values.begin());
  // A model's rows may sum to a little over 1.
  const double modulus = std::pow(settling.discount * (1 + 2 * kStepError), 2);
  if (modulus >= 1) return {-kEndless, kEndless};
  return {least.lower * modulus / (1 - modulus), least.upper * modulus / (1 - modulus)};
}

void settle_fully(std::span<double> values, double discount, std::size_t work,
                  const std::function<void(bool backwards)>& sweep) {
  // Plain rounds alone would leave under e^-40 of the first error.
  const double enough = 10 + 20 / (1 - discount);
  const double affordable = 1000 + 4e9 / static_cast<double>(work + 1);
  Settling settling{
      .discount = discount, .tolerance = 0, .most_rounds = 1, .is_late = [] { return false; }};
  // Each pass learns the size of the values for the next.
  for (const double share : {0.0, 1e-6, kStepError / 8}) {
    double size = 0;
    for (const double value : values) size = std::max(size, std::abs(value));
    settling.tolerance = share * size;
    settle(values, settling, sweep);
    settling.most_rounds = static_cast<std::size_t>(std::min({enough, affordable, 1e6}));
  }
}

}  // namespace atpomdp::detail
