#pragma once

#include <atpomdp/core/model_parts.hpp>
#include <atpomdp/solvers/detail/bounds/lower_table.hpp>
#include <atpomdp/solvers/detail/bounds/upper_table.hpp>

namespace atpomdp::detail {

// Both tables of one model.
class BoundTables {
 public:
  BoundTables(const ExplicitView& model, const TableOptions& options)
      : options_{options}, lower_{model, options}, upper_{model, options} {}

  // It refuses before it builds either, unless both fit in memory.
  void extend(int horizon) {
    check_horizon(horizon);
    check_table_size(lower_.size_for(horizon) + upper_.size_for(horizon), options_);
    lower_.extend(horizon);
    upper_.extend(horizon);
  }

  [[nodiscard]] const LowerTable& lower() const { return lower_; }
  [[nodiscard]] const UpperTable& upper() const { return upper_; }

 private:
  TableOptions options_;
  LowerTable lower_;
  UpperTable upper_;
};

// A large model's tables take long to build and to read. So a search over particles does without
// them if the model has both bounds, or is explicit, since sampling then merges equal states.
inline bool particles_need_tables(const ExplicitView& model, const Abilities& has) {
  return !is_large(model) || !(has.explicit_model || (has.lower_bound && has.upper_bound));
}

}  // namespace atpomdp::detail
