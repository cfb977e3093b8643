#include <atpomdp/solvers/exact/detail/move.hpp>

#include <atpomdp/core/detail/kernels.hpp>
#include <atpomdp/core/detail/scans.hpp>

namespace atpomdp::detail {

void Move::predict(std::span<const double> belief, std::vector<double>& predicted) const {
  predicted.assign(reached, 0);
  for (const auto& [from, to, probability] : flows) predicted[to] += probability * belief[from];
}

double weigh(const Move::Reading& reading, std::span<const double> predicted,
             std::vector<double>& posterior) {
  posterior.resize(reading.support->size);
  if (reading.sources != nullptr) {
    for (std::size_t at = 0; at < posterior.size(); ++at)
      posterior[at] = predicted[reading.sources[at]];
    predicted = posterior;
  }
  return scans::normalised_product(predicted.first(posterior.size()), reading.likelihoods,
                                   posterior.data());
}

double dot(std::span<const double> first, const double* second) {
  double sum = 0;
  kernels::dot_products({&second, 1}, first, &sum);
  return sum;
}

}  // namespace atpomdp::detail
