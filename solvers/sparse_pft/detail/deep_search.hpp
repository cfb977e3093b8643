#pragma once

#include <functional>
#include <memory>
#include <vector>

#include <atpomdp/solvers/common/allowed_actions.hpp>
#include <atpomdp/solvers/sparse_pft/detail/cloud_model.hpp>
#include <atpomdp/solvers/sparse_pft/options.hpp>

namespace atpomdp::detail {

struct Node;

// AtSparsePft's own search, in which an open edge costs time that is at most linear in the horizon.
class DeepSearch {
 public:
  // make() gives one model for each thread.
  DeepSearch(const std::function<std::unique_ptr<CloudModel>()>& make,
             const SparsePftOptions& options);
  DeepSearch(DeepSearch&&) noexcept;
  DeepSearch& operator=(DeepSearch&&) noexcept;
  ~DeepSearch();

  void prepare(int horizon);
  // The belief's entries are live and sum to 1, and `alive` is the share of the whole that they
  // were.
  Decision plan(const Cloud& belief, double alive, const AllowedActions& allowed,
                const Request& request, const BudgetMeter& meter);
  void reset();
  [[nodiscard]] const Node* root() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace atpomdp::detail
