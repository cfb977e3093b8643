#include <atpomdp/solvers/sparse_pft/options.hpp>

#include <algorithm>
#include <cmath>

#include <atpomdp/core/detail/parallel.hpp>

namespace atpomdp::detail {

void check(const SparsePftOptions& options, std::size_t particle_bytes, int horizon) {
  check_horizon(horizon);
  check_epsilon(options.epsilon);
  if (options.particles == 0 || options.observations == 0 || options.revealed_particles == 0) {
    throw InputError{"particles and observations must be at least 1"};
  }
  if (!(options.lambda > 0)) throw InputError{"lambda must be positive", "lambda"};
  if (!(options.merge >= 0 && options.merge <= 1))
    throw InputError{"merge must be from 0 to 1", "merge"};
  if (options.optimism && !(*options.optimism >= 0 && *options.optimism <= 1))
    throw InputError{"optimism must be from 0 to 1", "optimism"};
  if (options.tail && follows_paper(options)) {
    throw InputError{"tail bounds cannot be used with the paper's algorithm, or a fixed topology",
                     "tail"};
  }
  // A walk holds a predicted and a weighed set at each depth.
  const auto largest =
      std::max({options.particles, options.observations, options.revealed_particles.value_or(0)});
  check_memory(2.0 * static_cast<double>(largest) * static_cast<double>(particle_bytes) * horizon,
               options.memory, "the particles of one path");
}

Confidence sampling_confidence(const SparsePftOptions& options, std::size_t actions,
                               Interval rewards, double discount, int horizon) {
  const double depth = horizon - 1;
  const auto samples = static_cast<double>(std::min(options.particles, options.observations));
  const auto branches = static_cast<double>(actions);
  const double largest =
      std::max(-rewards.lower, rewards.upper) * discounted_steps(discount, 0, horizon);
  const double log_failure = std::log(2 * branches) + depth * std::log(branches * samples) -
                             samples * options.lambda * options.lambda / (2 * largest * largest);
  Confidence confidence{.error = std::max(0.0, depth * (depth - 1) / 2 * options.lambda),
                        .probability = std::max(0.0, 1 - std::exp(log_failure))};
  // An error of 0 is false wherever sampling remains, and one of the whole range says nothing.
  confidence.vacuous =
      confidence.probability == 0 || confidence.error == 0 || confidence.error >= 2 * largest;
  return confidence;
}

}  // namespace atpomdp::detail
